"""The files that are kept of every solver run, so that it can be read again in another way.

They are one zip in the ledger. Its key is that of the run alone: it leaves out how the results are read.
"""

import io
import json
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, ClassVar, Protocol, runtime_checkable

from firefrag.campaign.keys import point_keys
from firefrag.campaign.records import ResultRecord
from firefrag.campaign.signs import OF_THE_PROGRAM, Sign
from firefrag.campaign.stages import Run, Stage
from firefrag.study.model import Sampling

_BLOCK_BYTES = 2**20


@dataclass(frozen=True)
class Keeping:
    """What to keep of a run, as patterns of paths in its folder, and the bound on its compressed size.

    The `needed` files get their room first. The `wanted` ones follow, and the `extra` ones take what is left.
    """

    needed: Sequence[str]
    wanted: Sequence[str]
    extra: Sequence[str]
    limit_mb: float


@dataclass(frozen=True)
class KeptRun:
    """A run as the ledger has it: its files, what its program showed, and how long it took."""

    LEFT_OUT: ClassVar = ".firefrag-left-out.json"

    archive: bytes
    signs: Sequence[Sign]
    seconds: float

    @classmethod
    def of(cls, record: ResultRecord) -> "KeptRun":
        signs = [Sign.from_json(stored) for stored in record.notes["signs"]]
        return cls(record.attachment, signs, record.notes["seconds"])

    def left_out(self) -> dict[str, int]:
        """The run's other files, with their sizes in bytes."""
        with zipfile.ZipFile(io.BytesIO(self.archive)) as archive:
            return dict(json.loads(archive.read(self.LEFT_OUT)))

    def unpack(self, folder: Path) -> None:
        unpack_archive(self.archive, folder)


def archived_files(archive: bytes) -> list[str]:
    """Return the paths of a run's own files in its zip, which is that of a kept run or of a failed one."""
    with zipfile.ZipFile(io.BytesIO(archive)) as opened:
        return [name for name in opened.namelist() if name != KeptRun.LEFT_OUT]


def unpack_archive(archive: bytes, folder: Path) -> None:
    """Write a run's own files from its zip into a folder."""
    with zipfile.ZipFile(io.BytesIO(archive)) as opened:
        opened.extractall(folder, archived_files(archive))


@runtime_checkable
class KeepsFiles(Protocol):
    """A solver model whose results can be read again from the files of its runs."""

    @property
    def keeping(self) -> Keeping | None: ...

    def analysis(self) -> Any:
        """All of the model that can change what the solver does: the key of a run."""
        ...

    def reread(self, inputs: Mapping[str, Any], kept: KeptRun, scratch: Path) -> Run | str:
        """The run's result, or else the name of a file that is needed and was not kept."""
        ...


def run_keys(stage: Stage, sampling: Sampling, parent_keys: list[str]) -> list[str] | None:
    """The key of each point's kept files, or None for a model that keeps none."""
    if not isinstance(stage.model, KeepsFiles):
        return None
    return point_keys(replace(stage, model=stage.model.analysis(), outputs={}), sampling, parent_keys)


def keep_files(scratch: Path, keeping: Keeping, run: Run, seconds: float) -> ResultRecord:
    """The record of a run's files, as yet without its key. A file is kept whole or not at all."""
    sizes = {path.relative_to(scratch).as_posix(): path.stat().st_size for path in scratch.rglob("*") if path.is_file()}
    by_size = sorted(sizes, key=lambda name: (sizes[name], name))
    needed = _matching(by_size, keeping.needed)
    wanted = _matching(by_size, keeping.wanted)
    extra = _matching(by_size, keeping.extra)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for name in dict.fromkeys([*needed, *wanted, *extra]):
            if _fits(scratch / name, keeping.limit_mb * 2**20 - buffer.tell()):
                archive.write(scratch / name, name)
                del sizes[name]
        archive.writestr(KeptRun.LEFT_OUT, json.dumps(sizes))
    notices = [
        f'model.keep: "{pattern}" matches no file of a run. Capitals count.'
        for pattern in keeping.wanted
        if not run.cause and not _matching(by_size, [pattern])
    ]
    if too_large := [name for name in (*needed, *wanted) if name in sizes]:
        notices.append(
            f"{too_large[0]} is not kept, as a run's files would pass model.keep_mb = {keeping.limit_mb:g}. "
            "Raise that, or record less."
        )
    signs = [sign.as_json() for sign in run.signs if sign.source in OF_THE_PROGRAM]
    return ResultRecord(notes={"signs": signs, "seconds": seconds, "notices": notices}, attachment=buffer.getvalue())


def matches(name: str, pattern: str) -> bool:
    """Whether a file's path matches a pattern. A star passes through folders, and a folder stands for all its files."""
    pattern = pattern.replace("\\", "/").removeprefix("./").replace("**/", "*").rstrip("/")
    return name == pattern or fnmatchcase(name, pattern) or fnmatchcase(name, f"{pattern}/*")


def _matching(names: Sequence[str], patterns: Sequence[str]) -> list[str]:
    return [name for name in names if any(matches(name, pattern) for pattern in patterns)]


def _fits(path: Path, room: float) -> bool:
    """Whether the compressed file takes no more than so many bytes."""
    # Deflate makes no file larger than this, so most files need no trial compression.
    if 1.01 * path.stat().st_size + 64 <= room:
        return True
    compressor = zlib.compressobj()
    size = 0
    with path.open("rb") as file:
        while size <= room and (block := file.read(_BLOCK_BYTES)):
            size += len(compressor.compress(block))
    return size + len(compressor.flush()) <= room
