"""Decks and logs of failed runs. They travel with the result, and are unpacked under `failed/`."""

import io
import zipfile
from pathlib import Path, PureWindowsPath

from firefrag.campaign.layout import StageLayout
from firefrag.campaign.records import ResultRecord
from firefrag.campaign.signs import Sign
from firefrag.campaign.status import Status

DESCRIPTION = "failure.txt"
FILE_BYTES = 4 * 2**20
TOTAL_BYTES = 16 * 2**20


def pack(scratch: Path) -> bytes:
    """A zip of the folder, smallest files first. A file over the limit loses its middle."""
    files = [path for path in scratch.rglob("*") if path.is_file() and not path.is_symlink()]
    buffer = io.BytesIO()
    room = TOTAL_BYTES
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted(files, key=lambda path: path.stat().st_size):
            content = _read_head_and_tail(path, min(FILE_BYTES, max(room, 2048)))
            archive.writestr(path.relative_to(scratch).as_posix(), content)
            room -= len(content)
            if room < -FILE_BYTES:
                break
    return buffer.getvalue()


def place(failed: Path, stage: StageLayout, point: int, sample: int) -> Path:
    """The folder for a failed run's files. It is named by the scenario's number, or else by the stage and row."""
    number = stage.scenario(point, sample)
    return failed / (f"{stage.name}-{sample * len(stage.keys) + point}" if number is None else str(number))


def files(record: ResultRecord) -> dict[str, bytes]:
    """The files of a failed run by their paths, followed by its description."""
    found = {}
    if record.attachment:
        with zipfile.ZipFile(io.BytesIO(record.attachment)) as archive:
            # The archive may come from someone else's campaign, so paths that lead out of the folder are dropped.
            names = [name for name in archive.namelist() if not PureWindowsPath(name).anchor]
            found = {name: archive.read(name) for name in names if ".." not in PureWindowsPath(name).parts}
    listed = "".join(f"\n  {sign.source}: {sign.text}" for sign in signs_of(record))
    text = f"{describe(record)}\n\nEvidence{listed}" if listed else describe(record)
    return {**found, DESCRIPTION: f"{text}\n".encode()}


def signs_of(record: ResultRecord) -> list[Sign]:
    """The evidence of a single run. The first release stored none."""
    return [Sign.from_json(stored) for stored in record.notes.get("signs", ())]


def describe(record: ResultRecord) -> str:
    """The status and cause of a single run, and below them its detail."""
    status = Status(record.columns["status"][0])
    return f"{status.name}: {record.cause}\n{record.notes.get('detail', '')}".rstrip()


def _read_head_and_tail(path: Path, limit: int) -> bytes:
    size = path.stat().st_size
    with path.open("rb") as file:
        if size <= limit:
            return file.read()
        head = file.read(limit // 2)
        file.seek(size - limit // 2)
        return head + f"\n[firefrag left out {size - limit} bytes here]\n".encode() + file.read(limit // 2)
