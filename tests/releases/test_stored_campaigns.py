"""Campaigns as a release stored them. Never make these files again: add new ones for a new format."""

import json
import shutil
from pathlib import Path

import pytest

import firefrag


@pytest.fixture(params=sorted(Path(__file__).parent.glob("*.zip")), ids=lambda path: path.stem)
def stored(request, tmp_path):
    shutil.unpack_archive(request.param, tmp_path / "out")
    return tmp_path / "out"


def medians(summary):
    return [curve["median"] for curve in summary["fragilities"]]


def test_it_opens_whole_and_a_rerun_computes_nothing(stored, run):
    before = json.loads((stored / "summary.json").read_text(encoding="utf-8"))
    assert firefrag.open(stored).dataset.sizes["scenario"] == before["scenarios"]["total"]
    after = run(stored / "study.toml").summary
    assert (after["computed"], after["scenarios"]) == (0, before["scenarios"])
    assert medians(after) == pytest.approx(medians(before), rel=1e-4)
