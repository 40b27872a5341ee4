import os
import shutil
import subprocess
import sys
import zipfile

from harness import ROOT, SMALL, set_flags

PLACES = {
    "src/firefrag": "firefrag",
    **{name: f"firefrag/{name}" for name in ("workflows", "adapters", "templates", "cluster")},
}


def test_a_wheel_built_from_the_sdist_has_every_file_and_runs_outside_the_checkout(tmp_path):
    source = tmp_path / "source"
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "*-results")
    )
    subprocess.run([sys.executable, "-m", "build", "--no-isolation", source], check=True, capture_output=True)
    with zipfile.ZipFile(next((source / "dist").glob("*.whl"))) as wheel:
        shipped = {name for name in wheel.namelist() if ".dist-info/" not in name}
        wheel.extractall(tmp_path / "site")
    assert shipped == {
        f"{package}/{path.relative_to(source / folder).as_posix()}"
        for folder, package in PLACES.items()
        for path in (source / folder).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    program = "import sys, firefrag.cli; assert '/site/' in firefrag.__file__; sys.exit(firefrag.cli.main())"
    arguments = ["run", "building-columns", "--samples", "10", *set_flags(SMALL)]
    environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
    subprocess.run([sys.executable, "-c", program, *arguments], cwd=tmp_path, env=environment, check=True)
    assert (tmp_path / "building-columns-results" / "report.html").exists()
