"""A member's cross-section as fibres, in its local y and z, about the centre of the steel."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from firefrag.structure.frame import Slab
from firefrag.structure.sections import Axis, Section

_GAUSS = 0.5 / math.sqrt(3)


@dataclass(frozen=True)
class Fibre:
    y: float
    z: float
    area: float


@lru_cache(maxsize=256)
def steel_fibres(section: Section, axis: Axis, dimensions: int) -> list[Fibre]:
    """They have the section's area exactly, and in 2D its inertia too."""
    fibres = list(_tube(section) if section.shape == "tube" else _plates(section))
    scale = section.area / sum(fibre.area for fibre in fibres)
    fibres = [Fibre(*((f.y, f.z) if axis == "strong" else (f.z, f.y)), f.area * scale) for f in fibres]
    if dimensions == 3:
        return fibres
    layers: dict[float, float] = defaultdict(float)
    for fibre in fibres:
        layers[round(fibre.y, 9)] += fibre.area
    stretch = math.sqrt(section.inertia(axis) / sum(area * y**2 for y, area in layers.items()))
    return [Fibre(y * stretch, 0.0, area) for y, area in sorted(layers.items())]


def slab_fibres(slab: Slab, depth: float, dimensions: int) -> list[Fibre]:
    across = [0.0] if dimensions == 2 else [-_GAUSS * slab.width, _GAUSS * slab.width]
    layers = _stations(depth / 2, depth / 2 + slab.thickness, 4)
    return [Fibre(y, z, slab.width * slab.thickness / len(layers) / len(across)) for y in layers for z in across]


def _stations(low: float, high: float, parts: int) -> list[float]:
    """Two Gauss points in each part; for no parts, the middle."""
    size = (high - low) / max(parts, 1)
    return [low + size * (part + 0.5 + side) for part in range(parts) for side in (-_GAUSS, _GAUSS)] or [
        (low + high) / 2
    ]


def _plates(s: Section) -> Iterator[Fibre]:
    clear = s.depth / 2 - s.flange
    for side in (-1, 1):
        for z in (across := _stations(-s.width / 2, s.width / 2, 4)):
            yield Fibre(side * (s.depth - s.flange) / 2, z, s.width * s.flange / len(across))
        if s.shape == "I" and s.radius:
            yield Fibre(side * (clear - 0.22 * s.radius), 0.0, (2 - math.pi / 2) * s.radius**2)
    for z in [0.0] if s.shape == "I" else [(s.web - s.width) / 2, (s.width - s.web) / 2]:
        for y in (along := _stations(-clear, clear, 2)):
            yield Fibre(y, z, 2 * clear * s.web / len(along))


def _tube(s: Section) -> Iterator[Fibre]:
    radius = math.hypot(s.depth, s.depth - 2 * s.web) / math.sqrt(8)
    for step in range(24):
        angle = (step + 0.5) * math.pi / 12
        yield Fibre(radius * math.cos(angle), radius * math.sin(angle), 1.0)
