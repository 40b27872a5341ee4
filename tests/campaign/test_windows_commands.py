"""Starting and stopping a solver on Windows, by simulation."""

import ctypes
import os
import re
import subprocess
import sys
from pathlib import Path, PureWindowsPath
from unittest.mock import Mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firefrag import InputError
from firefrag.campaign import command_lines, guard
from firefrag.campaign.command_lines import change_folder, shell_line, windows_command_line
from firefrag.campaign.process import KILLED, Exit
from firefrag.cli import main


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(command_lines, "WINDOWS", True)


@pytest.fixture
def abaqus(monkeypatch):
    """Found as Windows finds it, through PATHEXT."""
    path = os.path.abspath("/SIMULIA (x86)/abaqus.BAT")  # noqa: PTH100
    monkeypatch.setattr("shutil.which", {"abaqus": path}.get)
    monkeypatch.setenv("SYSTEMROOT", r"C:\Windows")
    return path


def after_cmd(line):
    """What cmd.exe hands on. It fails if cmd.exe would act on a character."""
    kept = ""
    for token in re.findall(r'\^.|"[^"]*"?|.', line):
        assert token not in "&|<>()"
        assert token.startswith("^") or "%" not in token
        kept += token.removeprefix("^")
    return kept


def c_arguments(line):
    """By Microsoft's "Parsing C command-line arguments"."""
    words = [""]
    quoted = False
    for slashes, quote, other in re.findall(r'(\\*)(")|(.)', line, flags=re.DOTALL):
        if quote:
            words[-1] += "\\" * (len(slashes) // 2)
            if len(slashes) % 2:
                words[-1] += '"'
            else:
                quoted = not quoted
        elif other == " " and not quoted:
            words.append("")
        else:
            words[-1] += other
    return words


@given(st.lists(st.text(' aé\\"%^&|<>()=,;', max_size=6), max_size=4))
def test_printed_arguments_reach_the_program_as_they_were(words):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(command_lines, "WINDOWS", True)
        assert c_arguments(after_cmd(shell_line([["safir", *words]]))) == ["safir", *words]


def test_a_printed_command_is_for_the_platforms_shell(monkeypatch):
    commands = [["env", "LIB=a b", "C:/Program Files/python.exe", "deck.py"], ["./safir", "frame"]]
    monkeypatch.setattr(command_lines, "WINDOWS", False)
    assert shell_line(commands) == "env 'LIB=a b' 'C:/Program Files/python.exe' deck.py && ./safir frame"
    monkeypatch.setattr(command_lines, "WINDOWS", True)
    assert shell_line(commands) == r'set "LIB=a b" && "C:\Program Files\python.exe" deck.py && .\safir frame'
    assert change_folder(PureWindowsPath("D:/R&D")) == r'cd /d "D:\R&D"'


def test_render_prints_a_command_for_cmd(windows, opensees, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["render", "own-model", "--scenario", "0", "--out", "my deck"]) == 0
    line = capsys.readouterr().out.splitlines()[-1]
    assert line.startswith('cd /d "my deck" && ')
    assert line.endswith(" column.py")
    assert "&& env " not in line


def test_the_batch_file_that_was_found_is_run_with_quoted_arguments(abaqus, tmp_path):
    line = windows_command_line(["abaqus", "job=a&b", "interactive", "", "C:\\my decks\\"], tmp_path)
    words = rf'"{abaqus}" "job=a&b" interactive "" "C:\my decks\\"'
    assert line == rf'"C:\Windows\System32\cmd.exe" /d /v:off /s /c "{words}"'


@pytest.mark.parametrize("word", ['a"b', "%PATH%", "!x!", "a^b", "a\nb", "a" * 8191], ids=lambda word: repr(word[:6]))
def test_what_a_batch_file_cannot_take_is_refused_and_an_exe_takes_it(abaqus, tmp_path, word):
    with pytest.raises(InputError, match=r"is a batch file.*name the \.exe"):
        windows_command_line(["abaqus", word], tmp_path)
    line = windows_command_line(["safir.exe", word], tmp_path)
    assert c_arguments(line) == ["safir.exe", word]


def test_a_batch_file_is_refused_if_missing_or_in_a_network_folder(abaqus, tmp_path):
    with pytest.raises(InputError, match="not found"):
        windows_command_line(["other.cmd", "a&b"], tmp_path)
    with pytest.raises(InputError, match="local folder"):
        windows_command_line(["abaqus"], PureWindowsPath(r"\\server\share\run"))


@pytest.mark.parametrize(("assigned", "terminated"), [(1, 1), (1, 0), (0, 0)])
@pytest.mark.parametrize("taskkill", [FileNotFoundError(), subprocess.TimeoutExpired("taskkill", 10), None])
def test_the_solver_ends_whichever_of_job_and_taskkill_fails(monkeypatch, assigned, terminated, taskkill):
    kernel32 = Mock()
    kernel32.CreateJobObjectW.return_value = 7
    kernel32.AssignProcessToJobObject.return_value = assigned
    kernel32.TerminateJobObject.return_value = terminated
    monkeypatch.setattr(subprocess, "run", run := Mock(side_effect=taskkill))
    with subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(20)"]) as solver:
        guard.WindowsJob(kernel32, solver, ctypes.c_void_p(8)).kill()
        assert solver.wait() != 0
    assert kernel32.TerminateJobObject.called == bool(assigned)
    assert run.called == (not terminated)


def test_the_jobs_structures_have_the_sizes_of_64_bit_windows():
    assert (ctypes.sizeof(guard._JobLimits), ctypes.sizeof(guard._JobAccounts)) == (144, 48)


def test_no_read_is_pending_on_standard_input(monkeypatch):
    winapi = Mock()
    winapi.PeekNamedPipe.side_effect = [(0, 0), BrokenPipeError()]
    monkeypatch.setitem(sys.modules, "_winapi", winapi)
    monkeypatch.setitem(sys.modules, "msvcrt", Mock())
    monkeypatch.setattr(guard, "sys", Mock(platform="win32"))
    monkeypatch.setattr(guard, "os", system := Mock())
    guard.wait_for_end_of_input()
    assert winapi.PeekNamedPipe.call_count == 2
    assert not system.read.called


def test_a_closed_console_is_a_kill_from_outside_and_an_access_violation_is_not():
    closed, violation = (Exit(code, False, 1, Path("none.log")).failure() for code in (0xC000013A, 0xC0000005))
    assert closed.cause in KILLED
    assert violation.cause not in KILLED
