"""SAFIR's XML results, a step at a time. Runs that were stopped leave tags open, so no XML parser would take them."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from firefrag.arrays import Array, floats

from .text import blocks, fortran

_LONGEST_HEAD = 64 * 2**20


def _values(tag: str, text: str) -> list[str]:
    return re.findall(rf"<{tag}(?: [^>]*)?>([^<]*)</{tag}>", text)


def _inside(tag: str, text: str) -> str:
    return text.partition(f"<{tag}")[2].rpartition(f"</{tag}>")[0]


@dataclass(frozen=True)
class Step:
    """The results at one time. Nodes and elements are in the order of their numbers."""

    text: str

    @cached_property
    def time(self) -> float:
        match = re.search(r"<TIME[^>]*>([^<]*)<", self.text)
        return fortran(match[1]) if match else math.nan

    def temperatures(self) -> Array:
        return floats([fortran(value) for value in _values("T", _inside("TEMPERATURES", self.text))])

    def displacements(self, freedoms: int) -> Array:
        """The displacements, of shape (nodes, freedoms).

        A node with fewer degrees of freedom, such as a beam's middle one, has NaN for the rest.
        """
        nodes = re.split(r"<ND[ >]", _inside("DISPLACEMENTS", self.text))[1:]
        table = np.full((len(nodes), freedoms), np.nan)
        for row, node in zip(table, nodes, strict=True):
            values = [fortran(value) for value in _values("D", node)][:freedoms]
            row[: len(values)] = values
        return table

    def axial_forces(self) -> Array:
        """Each beam element's axial force, as the mean over its Gauss points."""
        beams = re.split(r"<BM[ >]", _inside("MNV", self.text))[1:]
        return floats([np.mean([fortran(value) for value in _values("N", beam)] or [math.nan]) for beam in beams])


class XmlResults:
    """`head` and `closed` are known once `steps` has been gone through."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.head = ""
        self.closed = False

    def steps(self) -> Iterator[Step]:
        """Yield the steps that were written whole."""
        rest = ""
        for block in blocks(self.path):
            *whole, rest = (rest + block).split("</STEP>")
            for text in whole:
                before, _, step = text.rpartition("<STEP>")
                self.head = self.head or before
                yield Step(step)
            if len(rest) > _LONGEST_HEAD and "<STEP>" not in rest:
                self.head = self.head or rest[: 2**20]
                rest = rest[-100:]
        self.head = self.head or rest
        self.closed = "</SAFIR_RESULTS>" in rest

    def setting(self, tag: str) -> str:
        return next(iter(_values(tag, self.head[:4000])), "").strip()
