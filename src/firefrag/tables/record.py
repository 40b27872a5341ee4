"""A ground motion: an agency's file, or accelerations in columns or in lines, with or without times."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from firefrag.arrays import Array
from firefrag.constants import GRAVITY
from firefrag.decoding import decode, read_bytes
from firefrag.errors import InputError
from firefrag.tables import agency_records, plain_records
from firefrag.tables.channels import UNIT_SIZES, Channel, choose_channel
from firefrag.tables.table import Dialect

MAX_RECORD_MB = 50
_MAX_PGA_G = 10.0
_MAX_TIME_STEP_S = 0.2


@dataclass(frozen=True)
class Record:
    """Accelerations in m/s², at equal steps of `dt` seconds. `channel` is the file's name for them, if it has one."""

    accelerations: Array
    dt: float
    channel: str | None = None
    is_vertical: bool = False

    @property
    def pga_g(self) -> float:
        return float(np.abs(self.accelerations).max() / GRAVITY)


def is_record(path: Path, dialect: Dialect) -> bool:
    """Whether a file is a ground motion: by its header, by having one column, or by swinging about zero."""
    lines = _read_lines(path, dialect)
    return agency_records.is_known(lines) or plain_records.looks_like_one(path, lines, dialect)


def read_record(
    path: Path,
    unit: str | None = None,
    dt: float | None = None,
    dialect: Dialect | None = None,
    channel: str | int | None = None,
    *,
    default_channel: str | int | None = None,
) -> Record:
    """Read one channel of a ground motion. Neither its unit nor its time step is ever guessed.

    Args:
        path: The file.
        unit: "g", "m/s2" or "cm/s2", for a file that does not tell it.
        dt: The time step in s, for a file that does not tell it.
        dialect: What a table leaves ambiguous.
        channel: A channel's name, or its number from 1. A file with several needs it.
        default_channel: The same, but a file with only one channel ignores it.

    Returns:
        The accelerations in m/s², of shape (steps,), with their time step in s.
    """
    dialect = dialect or Dialect()
    lines = _read_lines(path, dialect)
    if agency_records.is_known(lines):
        channels = agency_records.read_channels(path, lines)
    else:
        channels = plain_records.read_channels(path, lines, dialect)
    if channel is None and len(channels) > 1:
        channel = default_channel
    chosen = choose_channel(path, channels, channel)
    if chosen.quantity != "acceleration":
        raise InputError(f"{path} holds {chosen.quantity} values. Give the accelerations.")
    values = chosen.values * UNIT_SIZES[_settle_unit(path, chosen, unit)]
    record = Record(
        accelerations=values,
        dt=_settle_time_step(path, chosen.dt, dt),
        channel=chosen.name or None,
        is_vertical=chosen.is_vertical,
    )
    if len(values) < 2:
        raise InputError(f"{path} is no ground motion: it has fewer than two values.")
    if not 0 < record.pga_g <= _MAX_PGA_G:
        raise InputError(
            f"{path} is no ground motion: it has {len(values)} values, with a peak of {record.pga_g:.3g} g. Check its unit."
        )
    return record


def _read_lines(path: Path, dialect: Dialect) -> list[str]:
    """Return the file's lines with plain minus signs and decimal points. A workbook has no lines."""
    content = read_bytes(path, limit_mb=MAX_RECORD_MB)
    if content.startswith(b"PK\x03\x04"):  # a workbook
        return []
    text = decode(content, path, dialect.encoding).content.replace("\u2212", "-")
    if dialect.decimal == ",":
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    return text.split("\n")


def _settle_unit(path: Path, channel: Channel, given: str | None) -> str:
    """Return the unit that the file states or the user gives. If both name one, they must agree."""
    stated = channel.units
    if given and stated and given not in stated:
        raise InputError(
            f"{path} gives its accelerations in {stated[0]}, but {given} was asked for. Mend one of the two."
        )
    if not given and len(stated) != 1:
        raise InputError(f"{path} does not tell its unit of acceleration. Give --unit as one of: g, m/s2, cm/s2.")
    return given or stated[0]


def _settle_time_step(path: Path, stated: float | None, given: float | None) -> float:
    """Return the time step in s that the file states or the user gives. If both name one, they must agree."""
    dt = given if stated is None else stated
    if dt is None:
        raise InputError(f"{path} does not tell its time step. Give --dt, in seconds.")
    if given is not None and not np.isclose(given, dt, rtol=1e-3):
        raise InputError(f"{path} has a time step of {dt:g} s, but {given:g} s was asked for. Mend one of the two.")
    if not 0 < dt <= _MAX_TIME_STEP_S:
        raise InputError(f"{path}: a time step of {dt:g} s is no ground motion's. Give times in seconds.")
    return dt
