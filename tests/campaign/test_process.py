import sys

import psutil
import pytest
from harness import alive

from firefrag import CampaignError
from firefrag.campaign.process import run_program

ESCAPE = """
import subprocess, sys, time
child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"], start_new_session=True)
print(child.pid, flush=True)
time.sleep(float(sys.argv[1]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux hands escaped descendants back")
@pytest.mark.parametrize("seconds", [0, 600])
def test_no_descendant_outlives_a_run(tmp_path, seconds):
    ending = run_program([sys.executable, "-c", ESCAPE, str(seconds)], tmp_path, 3)
    assert ending.timed_out == bool(seconds)
    pid = int(ending.log_tail())
    assert not psutil.pid_exists(pid) or not alive([psutil.Process(pid)])


def test_arguments_meet_no_shell_and_there_is_no_input(tmp_path):
    program = "import sys; print(sys.argv[1], repr(sys.stdin.read()))"
    assert run_program([sys.executable, "-c", program, "$HOME; a b"], tmp_path, 30).log_tail() == "$HOME; a b ''"


def test_a_crash_is_named(tmp_path):
    ending = run_program([sys.executable, "-c", "import os; os.abort()"], tmp_path, 30)
    assert ending.failure().cause.startswith("crashed: Abort")


def test_a_missing_program_stops_the_campaign(tmp_path):
    with pytest.raises(CampaignError, match="Cannot start"):
        run_program([str(tmp_path / "none")], tmp_path, 30)
