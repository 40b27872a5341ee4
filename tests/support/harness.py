"""Running the command as a user does, and comparing what it leaves."""

import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
import xarray as xr

ROOT = Path(__file__).parents[2]
ENVIRONMENT = {**os.environ, "PYTHONPATH": str(Path(__file__).parent)}
COMMAND = [sys.executable, "-m", "firefrag"]
# One building, two ratings and few levels: the whole chain in little time.
SMALL = {
    "grid.storeys": [3],
    "grid.rating_h": [0, 2],
    "grid.fire_load_mj_m2": [100, 150, 200, 600, 900, 1400],
    "sensitivity.samples": 0,
}


def set_flags(settings):
    return [word for key, value in settings.items() for word in ("--set", f"{key}={json.dumps(value)}")]


def command(*arguments, **options):
    words = [*COMMAND, *map(str, arguments)]
    return subprocess.run(
        words, **{"capture_output": True, "text": True, "env": ENVIRONMENT, "timeout": 500, **options}
    )


def start(*arguments, **options):
    pipe = subprocess.PIPE
    words = [*COMMAND, *map(str, arguments)]
    return subprocess.Popen(words, **{"stdout": pipe, "stderr": pipe, "text": True, "env": ENVIRONMENT, **options})


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
    return result


def finished(folder):
    """How many scenarios have a result, by the file that `status` reads."""
    try:
        scenarios = json.loads((folder / "ledger" / "progress.json").read_text())["scenarios"]
    except FileNotFoundError:
        return 0
    return scenarios["total"] - scenarios["pending"]


def alive(processes):
    living = []
    for process in processes:
        try:
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                living.append(process)
        except psutil.NoSuchProcess:
            pass
    return living


def descendants(process, word=""):
    """The processes under one that we started, whose command line has this word."""
    found = []
    for child in psutil.Process(process.pid).children(recursive=True):
        try:
            if word in " ".join(child.cmdline()):
                found.append(child)
        except psutil.Error:
            pass
    return found


def assert_same_store(first, second):
    a, b = (xr.open_zarr(folder / "results.zarr").load() for folder in (first, second))
    varying = [name for name in a if any(word in name for word in ("wall", "cpu", "elapsed", "attempt"))]
    xr.testing.assert_identical(a.drop_vars(varying), b.drop_vars(varying))


def program(name, *, purpose):
    """The path of a program that a test needs. CI installs each, so there a missing one is a failure."""
    if (path := shutil.which(name)) is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed, so {purpose} is NOT tested")
    return path


def reference(name):
    """Other people's files, which lie beside the checkout and are no part of it."""
    path = Path(os.environ.get("FIREFRAG_REFERENCE_DATA", ROOT.parent / "shared")) / name
    if not path.exists():
        pytest.skip(f"the reference file {name} is absent; set FIREFRAG_REFERENCE_DATA")
    return path
