"""The layouts of strong-motion agencies: K-NET and KiK-net, AFAD, CSMIP, GeoNet, the USGS's SMC, and COSMOS."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from firefrag.arrays import Array, floats
from firefrag.errors import InputError
from firefrag.tables.channels import NUMBER, Channel, counted_values, numbers_in, to_float, units_in

_NUMBER = NUMBER.pattern
_COUNT = r"(\d{1,9})"


@dataclass(frozen=True)
class _Block:
    """The lines of a file from one header up to the next, without the empty ones, each with its number in the file."""

    path: Path
    agency: str
    lines: list[tuple[int, str]]
    ends_in_mid_line: bool

    def find(self, pattern: str) -> tuple[int, re.Match[str]] | None:
        """Return the index and the match of the first line that has the pattern, or None."""
        form = re.compile(pattern, re.IGNORECASE)
        for index, (_, line) in enumerate(self.lines):
            if match := form.search(line):
                return index, match
        return None

    def locate(self, pattern: str, what: str) -> tuple[int, re.Match[str]]:
        """Find a line that the header must have. `what` names its content in the error."""
        if found := self.find(pattern):
            return found
        raise self.missing(what)

    def match(self, pattern: str, what: str) -> re.Match[str]:
        """Return only the match of `locate`."""
        return self.locate(pattern, what)[1]

    def line_index(self, pattern: str, what: str) -> int:
        """Return only the index of `locate`."""
        return self.locate(pattern, what)[0]

    def missing(self, what: str) -> InputError:
        return InputError(
            f"{self.path}: the {self.agency} header from line {self.lines[0][0]} does not tell {what}. Get the file again."
        )

    def values(self, start: int, count: int, width: int | None = None, *, is_last: bool = False) -> Array:
        """Read `count` numbers from the line at index `start` on, in fields of `width` characters if that is given.

        With `is_last`, no other numbers may follow them in the block.
        """
        words: list[str] = []
        at = start
        while at < len(self.lines) and (is_last or len(words) < count):
            number, line = self.lines[at]
            if re.match(r"\s*(/&|end.of.data|\d+ +points of)", line, re.IGNORECASE):
                break
            words += numbers_in(self.path, number, line, width)
            at += 1
        if self.ends_in_mid_line and at == len(self.lines) > start + 1:
            # Numbers are aligned on the right, so a whole one ends where one of the line above does.
            ends = {match.end() for match in NUMBER.finditer(self.lines[-2][1])}
            length = len(self.lines[-1][1].rstrip())
            if length not in ends and not (width and length % width == 0):
                raise InputError(f'{self.path} is cut short in its last number, "{words[-1]}". Get it again.')
        return counted_values(self.path, floats([to_float(word) for word in words]), count)

    def refuse_unless_corrected(self) -> None:
        title = " ".join(self.lines[0][1].split()[:3])
        if not re.match(r"(2 )?corrected accel", title, re.IGNORECASE):
            raise InputError(
                f'{self.path} holds no corrected accelerations: it begins "{title}". Get that file from {self.agency}.'
            )


def _read_knet(block: _Block) -> Iterator[Channel]:
    """Read K-NET's counts, which have an offset. The header's peak is that of the record less its mean."""
    rate = float(block.match(r"^Sampling Freq\(Hz\)\s+([1-9][\d]*)", "the rate of sampling")[1])
    duration = float(block.match(rf"^Duration Time\(s\)\s+{_COUNT}", "the duration")[1])
    scale = block.match(r"^Scale Factor\s+(\d+(?:\.\d*)?)\(gal\)/([1-9]\d*)", "the scale")
    direction = block.match(r"^Dir\.\s+(\S+)", "the direction")[1]
    # KiK-net numbers its directions: three in the borehole, then three at the surface.
    direction = {"1": "NS1", "2": "EW1", "3": "UD1", "4": "NS2", "5": "EW2", "6": "UD2"}.get(direction, direction)
    first = block.line_index(r"^Memo", "where it ends") + 1
    counts = block.values(first, round(rate * duration), is_last=True)
    if not counts.size:
        raise block.missing("the duration")
    values = (counts - counts.mean()) * float(scale[1]) / float(scale[2])
    yield Channel(name=direction, values=values, dt=1 / rate, units=["cm/s2"])


def _read_afad(block: _Block) -> Iterator[Channel]:
    """Read AFAD's layout, which has a column for each direction."""
    count = int(block.match(rf"^NUMBER OF DATA\s*:\s*{_COUNT}", "the number of values")[1])
    dt = to_float(block.match(rf"^SAMPLING INTERVAL.*:\s*({_NUMBER})", "the time step")[1])
    units = units_in(block.match(r"PGA VALUES.*", "the unit")[0])
    at, headings = block.locate(r"^\s*(?:[NSEWUD]-[NSEWUD]\s*)+$", "the directions")
    names = headings[0].split()
    values = block.values(at + 1, count * len(names), is_last=True).reshape(count, len(names))
    for index, name in enumerate(names):
        yield Channel(name=name, values=values[:, index], dt=dt, units=units)


def _read_csmip(block: _Block) -> Iterator[Channel]:
    """Read a channel of CSMIP's Volume 2: a header, then accelerations, velocities and displacements."""
    block.refuse_unless_corrected()
    at, data = block.locate(
        rf"^\s*{_COUNT} points of acc\w* data equally spaced at\s*({_NUMBER})(.*)", "its accelerations"
    )
    channel = block.match(r"^\s*chan\s*(\d+):\s*(\S+(?: deg)?)", "the channel")
    values = block.values(at + 1, int(data[1]), _field_width(data[3]) or 10)
    yield Channel(name=channel[2], values=values, dt=to_float(data[2]), units=units_in(data[3]), number=int(channel[1]))


def _read_geonet(block: _Block) -> Iterator[Channel]:
    """Read a component of GeoNet's V2A, whose accelerations follow 16 lines of text and 10 of numbers."""
    block.refuse_unless_corrected()
    count = int(block.match(rf"^Number of points\s+{_COUNT}", "the number of values")[1])
    dt = to_float(block.match(rf"data at\s+({_NUMBER}) sec intervals", "the time step")[1])
    name = block.match(r"^Component\s+(\S+)", "the component")[1]
    units = units_in(block.match(r"^Acceleration:.*", "the unit")[0])
    last_text = block.line_index(r"^Displacement:", "where it ends")
    yield Channel(name=name, values=block.values(last_text + 11, count, width=8), dt=dt, units=units)


def _read_smc(block: _Block) -> Iterator[Channel]:
    """Read the USGS's SMC: text, 48 integers in 6 lines, 50 reals in 10, comments, and then values in cm/s²."""
    block.refuse_unless_corrected()
    start = block.line_index(r"^\s*(-?\d+\s+){7}-?\d+\s*$", "its integers")
    integers = block.values(start, count=48, width=10)
    reals = block.values(start + 6, count=50, width=15)
    count = int(integers[16])
    rate = float(reals[1])
    if count < 1 or not 0 < rate < 1e38:
        raise block.missing("the number of values and their rate")
    first = start + 16
    while first < len(block.lines) and block.lines[first][1].startswith("|"):
        first += 1
    component = block.find(r"component=\s*(\S+)")
    name = component[1][1] if component else ""
    values = block.values(first, count, width=10, is_last=True)
    yield Channel(name=name, values=values, dt=1 / rate, units=["cm/s2"])


def _read_cosmos(block: _Block) -> Iterator[Channel]:
    """Read COSMOS format 1.20, in which a line announces each part with its length and its Fortran format."""
    if re.search("veloc|displ", block.lines[0][1], re.IGNORECASE):
        return
    block.refuse_unless_corrected()
    at, data = block.locate(rf"^\s*{_COUNT} accel.*approx\s*({_NUMBER}) secs?, *units=(.*)", "its accelerations")
    start, announced = block.locate(rf"^\s*{_COUNT} Real.header values(.*)", "its real values")
    reals = block.values(start + 1, int(announced[1]), _field_width(announced[2]))
    count = int(data[1])
    # Real value 62 is the step of this series in ms. Value 34, in s, is the recorder's, which may be another.
    steps = [*(reals[61:62] / 1000), *reals[33:34]]
    dt = next((float(step) for step in steps if step > 0 and abs(step * count - to_float(data[2])) < 1.5), None)
    if dt is None:
        raise block.missing("a time step that fits its duration")
    if not (units := units_in(f"({data[3].strip()}")):
        raise InputError(f'{block.path} is in "{data[3].split(",")[0]}". Get the corrected accelerations.')
    direction = block.find(r"^Sta Chan[^:]*:\s*(\d+ deg|up|down)") or block.find(r"SCNL\W+\w+\.(\w+)")
    values = block.values(at + 1, count, _field_width(data[3]))
    yield Channel(name=direction[1][1] if direction else "", values=values, dt=dt, units=units)


def _field_width(text: str) -> int | None:
    """The width of a field in a Fortran format such as (8F10.5), or None if the text has no format."""
    match = re.search(r"\(\d*[fei](\d+)", text, re.IGNORECASE)
    return int(match[1]) if match else None


@dataclass(frozen=True)
class _Agency:
    """An agency's layout. `opening` matches the first line of each header, and `mark` some later line of it."""

    name: str
    opening: str
    mark: str
    read: Callable[[_Block], Iterator[Channel]]


_AGENCIES = (
    _Agency(name="K-NET", opening=r"Origin Time\s", mark=r"^Station Code", read=_read_knet),
    _Agency(name="AFAD", opening=r"STRONG GROUND MOTION RECORDS OF T", mark=r"^NUMBER OF DATA", read=_read_afad),
    _Agency(name="COSMOS", opening=r".*\(Format v\d+\.\d+ with \d+ text lines\)", mark="", read=_read_cosmos),
    _Agency(name="GeoNet", opening=r"(un)?corrected accelerogram", mark=r"^Number of points", read=_read_geonet),
    _Agency(
        name="CSMIP",
        opening=r"corrected accelerogram.*chan|uncorrected accelerogram",
        mark=r"^\s*chan\s*\d+:",
        read=_read_csmip,
    ),
    _Agency(
        name="USGS",
        opening=r"[0-5] ((un)?corrected accelerogram|velocity|displacement|response spectra)",
        mark="",
        read=_read_smc,
    ),
)


def is_known(lines: list[str]) -> bool:
    """Tell whether a file with these lines has the layout of one of the agencies."""
    return _identify_agency(lines) is not None


def read_channels(path: Path, lines: list[str]) -> list[Channel]:
    """Return all channels of accelerations in a file that `is_known`, in the file's own unit."""
    agency = _identify_agency(lines)
    assert agency is not None
    filled = [(number, line) for number, line in enumerate(lines, start=1) if line.strip()]
    opening = re.compile(agency.opening, re.IGNORECASE)
    starts = [at for at, (_, line) in enumerate(filled) if opening.match(line.lstrip())]
    # The second line of a CSMIP header reads like the first of an uncorrected one.
    starts = [at for before, at in pairwise([-2, *starts]) if at > before + 1]
    channels: list[Channel] = []
    for start, end in pairwise([*starts, len(filled)]):
        last_line_number = filled[end - 1][0]
        block = _Block(
            path=path, agency=agency.name, lines=filled[start:end], ends_in_mid_line=last_line_number == len(lines)
        )
        channels += agency.read(block)
    if not channels:
        raise InputError(f"{path} holds velocity or displacement values. Give the file of accelerations.")
    if len({channel.number for channel in channels}) < len(channels):
        channels = [replace(channel, number=number) for number, channel in enumerate(channels, start=1)]
    return channels


def _identify_agency(lines: list[str]) -> _Agency | None:
    head = [line for line in lines[:60] if line.strip()]
    text = "\n".join(head)
    # Files that were converted to PEER's layout may keep their agency's first lines.
    if re.search(r"\bNPTS\b", text):
        return None
    for agency in _AGENCIES:
        opens = any(re.match(agency.opening, line.lstrip()[:200], re.IGNORECASE) for line in head[:5])
        if opens and re.search(agency.mark, text, re.IGNORECASE | re.MULTILINE):
            return agency
    return None
