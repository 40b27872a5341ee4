import pytest

from firefrag import plugins


@pytest.mark.parametrize(
    ("kind", "target", "sources", "study"),
    [
        ("workflows", "plain.flow:Flow", ["plain/__init__.py", "plain/flow.py"], "plain/study.toml"),
        ("workflows", "no_init.flow:Flow", ["no_init/flow.py"], "no_init/study.toml"),
        ("workflows", "all_in_init:Flow", ["all_in_init/__init__.py"], "all_in_init/study.toml"),
        ("workflows", "one_file:Flow", ["one_file.py"], "study.toml"),
        ("studies", "data_only", [], "data_only/study.toml"),
    ],
)
def test_a_third_partys_study_is_found_however_its_package_is_laid_out(
    kind, target, sources, study, tmp_path, monkeypatch
):
    files = {
        **dict.fromkeys(sources, ""),
        study: 'title = "Theirs"',
        "theirs-1.dist-info/METADATA": "Name: theirs\nVersion: 1\n",
        "theirs-1.dist-info/entry_points.txt": f"[firefrag.{kind}]\ntheirs = {target}\n",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    assert plugins.bundled_study("theirs") == tmp_path / study
    assert plugins.bundled_title("theirs") == "Theirs"
