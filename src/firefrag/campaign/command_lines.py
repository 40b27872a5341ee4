"""Commands as text: for a user to paste into a shell, and for Windows, which hands a program one line and no list."""

import ntpath
import os
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from firefrag.errors import InputError

WINDOWS = sys.platform == "win32"
_PLAIN_WORD = re.compile(r"[\w#$*+\-./:?@\\]+")
# cmd.exe acts on these even between quotes.
_ACTIVE_IN_QUOTES = re.compile(r'["%\x00-\x1f]')
# It also acts on ! and ^ in a batch file that uses delayed expansion or `call`.
_ACTIVE_IN_BATCH_FILES = re.compile(r'["%!^\x00-\x1f]')
_MAX_CMD_CHARACTERS = 8191


def shell_line(commands: Iterable[Sequence[str]]) -> str:
    """One line that runs each command if the one before ended well: for cmd.exe on Windows, and elsewhere for sh.

    A command may begin with `env NAME=VALUE`.
    """
    return " && ".join(map(_cmd_command if WINDOWS else shlex.join, commands))


def change_folder(folder: Path) -> str:
    """The shell's command to enter a folder. Without /d, cmd.exe would stay on its present drive."""
    return f"cd /d {_cmd_path(str(folder))}" if WINDOWS else shlex.join(["cd", str(folder)])


def windows_command_line(command: Sequence[str], folder: Path) -> str:
    """The line that makes Windows start a command in a folder, with each argument as text.

    Windows itself would look only for an .exe, and in other places than the search that found the solver.
    """
    name, *arguments = command
    places = [str(folder / name), name] if ntpath.dirname(name) else [name, str(folder / name)]
    found = next(filter(None, map(shutil.which, places)), None)
    program = os.path.abspath(found) if found else name  # noqa: PTH100 - links stay links
    if not program.lower().rstrip(". ").endswith((".bat", ".cmd")):
        return subprocess.list2cmdline([program, *arguments])
    if found is None:
        raise InputError(f'Cannot start "{name}": it is not found. Check its path, on every worker.')
    return _batch_line(program, arguments, folder)


def _batch_line(script: str, arguments: Sequence[str], folder: Path) -> str:
    mend = "Change that, or name the .exe that the batch file starts."
    matches = [_ACTIVE_IN_QUOTES.search(script), *map(_ACTIVE_IN_BATCH_FILES.search, arguments)]
    if unsafe := next(filter(None, matches), None):
        raise InputError(
            f"{script} is a batch file, and cmd.exe would not take the {unsafe[0]!r} in {unsafe.string!r} as text. {mend}"
        )
    if str(folder).startswith("\\\\"):
        raise InputError(f"{script} is a batch file, and cmd.exe cannot work in {folder}. Set TEMP to a local folder.")
    cmd = ntpath.join(os.environ.get("SYSTEMROOT", r"C:\Windows"), "System32", "cmd.exe")
    words = " ".join([f'"{script}"', *map(_cmd_argument, arguments)])
    # /d: no AutoRun commands. /v:off: no !NAME!. /s: take off the outer quotes and no others.
    line = f'"{cmd}" /d /v:off /s /c "{words}"'
    if len(line) > _MAX_CMD_CHARACTERS:
        raise InputError(f"{script} is a batch file, and its command has over {_MAX_CMD_CHARACTERS} characters. {mend}")
    return line


def _cmd_command(command: Sequence[str]) -> str:
    """Write one command for cmd.exe, with a `set` for each variable of a leading `env`."""
    words = list(command)
    settings = []
    if words[0] == "env":
        del words[0]
        while "=" in words[0]:
            settings.append(f"set {_cmd_argument(words.pop(0))}")
    program, *arguments = words
    return " && ".join([*settings, " ".join([_cmd_path(program), *map(_cmd_argument, arguments)])])


def _cmd_path(path: str) -> str:
    """Quote a path for cmd.exe, which takes a forward slash for an option. A caret escapes % only outside quotes."""
    parts = path.replace("/", "\\").split("%")
    return "^%".join(part if _PLAIN_WORD.fullmatch(part) else f'"{part}"' for part in parts)


def _cmd_argument(word: str) -> str:
    """Quote a word by the rules of Microsoft's C runtime, and then escape it for cmd.exe, which reads the line first."""
    if _PLAIN_WORD.fullmatch(word):
        return word
    # Backslashes are doubled before a quote and at the end, and each quote gets one more.
    escaped = re.sub(r'(\\*)("|\Z)', lambda match: 2 * match[1] + ('\\"' if match[2] else ""), word)
    quoted = f'"{escaped}"'
    if _ACTIVE_IN_QUOTES.search(word):
        return re.sub(r'["%^&|<>()]', r"^\g<0>", quoted)
    return quoted
