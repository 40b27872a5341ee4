"""The ledger: every result that a campaign has ever computed, by key, in files that only grow.

A segment file is a series of records: a prefix (magic, header size, body size, CRC-32), a JSON header, and the
columns' bytes followed by any attachment. A record that is torn or damaged is passed over, so its scenarios are
pending again. Each driver starts a new segment and no byte is ever rewritten. A later record overrides an earlier one.
"""

import json
import math
import mmap
import os
import re
import struct
import uuid
import zlib
from array import array
from collections import OrderedDict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from firefrag.campaign.records import ResultRecord, Span, blank
from firefrag.campaign.stages import Quantity
from firefrag.errors import CampaignError

_MAGIC = b"FFL1"
_PREFIX = struct.Struct("<4sIQI")
_SEGMENT = re.compile(r"\d{6,}(-[0-9a-f]{8})?\.log")
_SEGMENT_BYTES = 256 * 2**20
_CACHED_RECORDS = 8


class Ledger:
    """The results in a folder of segment files, indexed by key.

    `versions` are those of the packages that compute whatever is appended. For a dry run, what is appended goes to
    the folder `aside`.
    """

    def __init__(self, folder: Path, versions: Mapping[str, str] | None = None, aside: Path | None = None) -> None:
        self.causes: list[str] = [""]
        self.versions: list[dict[str, str]] = []
        self.damaged: list[str] = []
        self._folder = aside or folder
        self._own_versions = dict(versions or {})
        self._cause_numbers = {"": 0}
        # For each key, five numbers a span: start, stop, segment, offset of the record, first row in it.
        self._index: dict[str, array[int]] = {}
        self._checksum = 0
        self._cache: OrderedDict[tuple[int, int], ResultRecord] = OrderedDict()
        self._file: BinaryIO | None = None
        self._paths = sorted(path for path in folder.glob("*.log") if _SEGMENT.fullmatch(path.name))
        for segment in range(len(self._paths)):
            self._scan(segment)

    @property
    def segments(self) -> list[Path]:
        return list(self._paths)

    @property
    def revision(self) -> int:
        """A checksum that changes whenever a record is added or lost."""
        return self._checksum

    def append(self, record: ResultRecord) -> None:
        """Write a record. It is safe from a kill at once, and from a power cut after `sync`."""
        if self._file is None or self._file.tell() > _SEGMENT_BYTES:
            self.close()
            last_number = int(self._paths[-1].stem.partition("-")[0]) if self._paths else 0
            number = last_number + 1
            # The random part keeps two campaigns' segments apart, if their folders are ever copied together.
            path = self._folder / f"{number:06d}-{uuid.uuid4().hex[:8]}.log"
            self._file = path.open("xb", buffering=0)
            self._paths.append(path)
            _sync_folder(self._folder)
            self.append(ResultRecord(notes={"versions": self._own_versions}))
        offset = self._file.tell()
        encoded = _encode(record)
        unwritten = memoryview(encoded)
        while unwritten:
            unwritten = unwritten[self._file.write(unwritten) :]
        checksum = _PREFIX.unpack_from(encoded)[3]
        self._add_to_index(record, segment=len(self._paths) - 1, offset=offset, checksum=checksum)

    def sync(self) -> None:
        if self._file is not None:
            os.fsync(self._file.fileno())

    def close(self) -> None:
        if self._file is not None:
            with self._file as file:
                self._file = None
                os.fsync(file.fileno())

    @property
    def is_empty(self) -> bool:
        return not self._index

    def extent(self, key: str) -> int:
        """Return one more than the highest sample that has a result."""
        return int(self._spans(key)[:, 1].max(initial=0))

    def read(self, span: Span, columns: Mapping[str, Quantity]) -> dict[str, NDArray[Any]]:
        """Return the span's rows, blank where there is no result. The column `cause` indexes `self.causes`."""
        found = {name: blank(quantity, span.stop - span.start) for name, quantity in columns.items()}
        for record, rows, target in self._overlaps(span):
            for name, column in found.items():
                values = record.columns[name][rows]
                if name == "cause":
                    # A record numbers its own causes, and the ledger those of all records.
                    ledger_numbers = np.array([self._cause_numbers[cause] for cause in record.causes])
                    values = ledger_numbers[values]
                column[target] = values
        return found

    def latest(self, key: str, sample: int) -> ResultRecord | None:
        """Return the record that holds one scenario's result, if there is one."""
        records = [record for record, _, _ in self._overlaps(Span(key, sample, sample + 1))]
        return records[-1] if records else None

    def records(self) -> Iterator[tuple[ResultRecord, bool]]:
        """Yield each record in order, and whether it is current: later records may have replaced all its rows."""
        for versions in list(self.versions):
            yield ResultRecord(notes={"versions": versions}), True
        places = {(segment, offset) for key in self._index for _, _, segment, offset, _ in self._spans(key).tolist()}
        current = {place for key in self._index for place in self._current_places(key)}
        for place in sorted(places):
            yield self._load(*place), place in current

    def _current_places(self, key: str) -> set[tuple[int, int]]:
        """Return the segment and offset of each record that has the latest result of some sample of a key."""
        spans = self._spans(key)
        places = set()
        is_uncovered = np.ones(self.extent(key), dtype=bool)
        for start, stop, segment, offset, _ in reversed(spans.tolist()):
            if is_uncovered[start:stop].any():
                places.add((segment, offset))
                is_uncovered[start:stop] = False
        return places

    def _spans(self, key: str) -> NDArray[np.int64]:
        return np.array(self._index.get(key, ()), dtype=np.int64).reshape(-1, 5)

    def _overlaps(self, span: Span) -> Iterator[tuple[ResultRecord, slice, slice]]:
        """Yield each record that overlaps a span, oldest first, with the shared rows in the record and in the span."""
        spans = self._spans(span.key)
        overlapping = (spans[:, 0] < span.stop) & (spans[:, 1] > span.start)
        for start, stop, segment, offset, row in spans[overlapping].tolist():
            low = max(start, span.start)
            high = min(stop, span.stop)
            rows = slice(row + low - start, row + high - start)
            yield self._load(segment, offset), rows, slice(low - span.start, high - span.start)

    def _load(self, segment: int, offset: int) -> ResultRecord:
        if (segment, offset) not in self._cache:
            with self._paths[segment].open("rb") as file:
                decoded = _decode(file, offset)
            if decoded is None:
                raise CampaignError(
                    f"{self._paths[segment]} was damaged while it was in use. Check the disk, and run the same "
                    "command again: what was lost is computed anew."
                )
            record, _ = decoded
            self._cache[segment, offset] = record
            if len(self._cache) > _CACHED_RECORDS:
                self._cache.popitem(last=False)
        return self._cache[segment, offset]

    def _scan(self, segment: int) -> None:
        """Index the whole records of a segment, and note the segment if it is damaged."""
        path = self._paths[segment]
        offset = 0
        size = path.stat().st_size
        with path.open("rb") as file:
            while offset < size:
                if decoded := _decode(file, offset):
                    record, checksum = decoded
                    self._add_to_index(record, segment=segment, offset=offset, checksum=checksum)
                    offset = file.tell()
                    continue
                with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
                    next_record = content.find(_MAGIC, offset + 1, size)
                # A record cut short at the end is only a write that a kill interrupted.
                is_damaged = next_record >= 0 or not _is_cut_short(file, offset, size)
                if is_damaged and path.name not in self.damaged:
                    self.damaged.append(path.name)
                offset = size if next_record < 0 else next_record

    def _add_to_index(self, record: ResultRecord, segment: int, offset: int, checksum: int) -> None:
        self._checksum = zlib.crc32(checksum.to_bytes(4, "little"), self._checksum)
        if (versions := record.notes.get("versions")) and versions not in self.versions:
            self.versions.append(versions)
        for cause in record.causes:
            if cause not in self._cause_numbers:
                self._cause_numbers[cause] = len(self.causes)
                self.causes.append(cause)
        row = 0
        for key, start, stop in record.spans:
            self._index.setdefault(key, array("q")).extend((start, stop, segment, offset, row))
            row += stop - start


def stored_size(record: ResultRecord) -> int:
    return len(_encode(record)) + (stored_size(record.kept) if record.kept else 0)


def _encode(record: ResultRecord) -> bytes:
    columns = [[name, column.dtype.str, column.shape] for name, column in record.columns.items()]
    header = json.dumps(
        {"spans": record.spans, "columns": columns, "causes": record.causes, "notes": record.notes},
        separators=(",", ":"),
    ).encode()
    content = b"".join([header, *(column.tobytes() for column in record.columns.values()), record.attachment])
    return _PREFIX.pack(_MAGIC, len(header), len(content) - len(header), zlib.crc32(content)) + content


def _decode(file: BinaryIO, offset: int) -> tuple[ResultRecord, int] | None:
    """Return the record at this offset and its checksum, or None if it is not whole."""
    if _is_cut_short(file, offset, os.fstat(file.fileno()).st_size):
        return None
    file.seek(offset)
    magic, header_size, body_size, checksum = _PREFIX.unpack(file.read(_PREFIX.size))
    if magic != _MAGIC or zlib.crc32(content := file.read(header_size + body_size)) != checksum:
        return None
    try:
        header = json.loads(content[:header_size])
    except ValueError:
        return None
    columns = {}
    position = header_size
    for name, dtype, shape in header["columns"]:
        columns[name] = np.frombuffer(content, dtype, math.prod(shape), position).reshape(shape)
        position += columns[name].nbytes
    spans = [Span(*span) for span in header["spans"]]
    record = ResultRecord(
        spans=spans, columns=columns, causes=header["causes"], notes=header["notes"], attachment=content[position:]
    )
    return record, checksum


def _is_cut_short(file: BinaryIO, offset: int, size: int) -> bool:
    file.seek(offset)
    prefix = file.read(_PREFIX.size)
    if len(prefix) < _PREFIX.size:
        return True
    _, header_size, body_size, _ = _PREFIX.unpack(prefix)
    end: int = offset + _PREFIX.size + header_size + body_size
    return end > size


def _sync_folder(folder: Path) -> None:
    """Flush a folder to disk, without which a new file's name may not survive a power cut."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        except OSError:  # some network file systems refuse, and need none
            pass
        finally:
            os.close(descriptor)
