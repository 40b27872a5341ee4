import subprocess

import pytest
from harness import COMMAND, ENVIRONMENT, assert_same_store, program


@pytest.fixture
def mpirun(tmp_path):
    (tmp_path / "scratch").mkdir()
    (tmp_path / "mpi.toml").write_text(f'scheduler = "mpi"\ninterface = "lo"\nscratch = "{tmp_path}/scratch"')
    launcher = [program("mpirun", purpose="MPI"), "--allow-run-as-root", "--oversubscribe", "--bind-to", "none"]
    launcher += ["--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo", "--mca", "plm", "isolated"]

    def mpirun(ranks, *arguments):
        flags = ["--cluster", tmp_path / "mpi.toml", "--out", tmp_path / "mpi", "--no-report"]
        words = map(str, [*launcher, "-np", ranks, *COMMAND, "run", *arguments, *flags])
        return subprocess.run(list(words), capture_output=True, text=True, env=ENVIRONMENT, timeout=300)

    return mpirun


def test_opensees_under_mpirun_gives_the_results_of_a_local_run(mpirun, opensees, run, tmp_path):
    run("own-model", "mpi", samples=2, limit=5)
    result = mpirun(4, "own-model", "--samples", 2)
    assert result.returncode == 0 and result.stdout.count("The last run computed 7") == 1
    assert "Traceback" not in result.stderr and "Error" not in result.stderr
    assert_same_store(tmp_path / "mpi", run("own-model", "local", samples=2).path)
    assert not any((tmp_path / "scratch").iterdir())


def test_bad_input_is_told_once_and_ends_every_rank(mpirun):
    result = mpirun(3, "own-modle")
    assert result.returncode == 2 and result.stderr.count("Did you mean") == 1 and "Traceback" not in result.stderr
