"""The decks and files of one kind of beam element: its thermal analysis or its temperatures, and its torsion."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from firefrag.arrays import Array
from firefrag.campaign.keys import digest
from firefrag.physics.conduction import CONCRETE_PROPERTIES
from firefrag.structure.exposure import Exposure, GasCurve
from firefrag.structure.frame import Member
from firefrag.structure.section_heat import COLD_CONVECTION, EMISSIVITIES, exposed_mesh
from firefrag.structure.section_mesh import Part, SectionMesh
from firefrag.templating import Templates

_PROPERTY_TEMPERATURES = (20, 100, 200, 300, 400, 500, 600, 700, 800, 900, 1000, 1100, 1200)
_MOST_PRINTED_STEPS = 240


@dataclass(frozen=True)
class BeamType:
    """With an `exposure` SAFIR finds the temperatures. Else they are given: a mean and a difference at each of `times`."""

    member: Member
    exposure: Exposure | None
    times: Array
    mean: Array
    difference: Array

    @cached_property
    def mesh(self) -> SectionMesh:
        return exposed_mesh(self.member, self.exposure)

    @property
    def parts(self) -> list[Part]:
        """In the order of their local material numbers. Steel is the first."""
        return [part for part in ("steel", "protection", "slab") if part in self.mesh.parts]

    @property
    def in_pool_fire(self) -> bool:
        return self.exposure is not None and not isinstance(self.exposure.fire, GasCurve)

    def files(self, templates: Templates, number: int) -> tuple[str, dict[str, str]]:
        """The stem that they share, which follows from their content, and the files by name."""
        if self.exposure is None:
            return _named("c", {".TEM": templates.render("temperatures.TEM.j2", self._given())})
        fire, files, curve = self.exposure.fire, {}, "LOCAFI"
        if isinstance(fire, GasCurve):
            text = templates.render("curve.fct.j2", {"rows": zip(fire.times, fire.temperatures, strict=True)})
            files = {(curve := f"f{digest(text)[:5]}.fct"): text}
        stem, deck = _named("t", {".IN": templates.render("thermal.IN.j2", self._thermal(curve, number))})
        return stem, deck | files

    def torsion_files(self, templates: Templates) -> tuple[str, dict[str, str]]:
        mesh, slab = self.mesh, self.member.slab
        # The node nearest to the centre is held; which it is changes the warping only by a constant.
        steel_nodes = np.unique(mesh.cells[mesh.is_steel])
        held = steel_nodes[np.linalg.norm(mesh.nodes[steel_nodes], axis=1).argmin()] + 1
        context = {**self._geometry(), "held": held, "modulus": self.member.steel.modulus, "slab": slab}
        return _named("w", {".IN": templates.render("torsion.IN.j2", context)})

    def _geometry(self) -> dict[str, Any]:
        cells = [
            (*(cell + 1), self.parts.index(part) + 1)
            for cell, part in zip(self.mesh.cells, self.mesh.parts, strict=True)
        ]
        return {"section": self.member.section.name, "nodes": self.mesh.nodes, "cells": cells, "parts": self.parts}

    def _thermal(self, curve: str, number: int) -> dict[str, Any]:
        assert self.exposure is not None
        exposure, covering, end = self.exposure, self.exposure.covering, float(self.times[-1])
        frontiers = []
        for (cell, edge), side in self.mesh.boundary.items():
            curves = [(curve if side == "fire" else "F20") if k == edge else "NO" for k in range(4)]
            frontiers.append(("FLUX" if "LOCAFI" in curves else "F", cell + 1, curves))
        rows = []
        if covering:
            m, t = covering.material, np.array(_PROPERTY_TEMPERATURES)
            rows = np.column_stack(
                [t, m.conductivity(t, covering.conductivity_epsilon), m.specific_heat(t), m.density(t)]
            ).tolist()
        step = 10.0
        return {
            **self._geometry(),
            "beam_type": number if self.in_pool_fire else None,
            "frontiers": frontiers,
            "surfaces": {
                part: [exposure.convection, COLD_CONVECTION, EMISSIVITIES.get(part, exposure.emissivity)]
                for part in self.parts
            },
            "protection_rows": rows,
            "concrete": CONCRETE_PROPERTIES,
            "step": step,
            "print_step": step * np.ceil(max(end / _MOST_PRINTED_STEPS, 30.0) / step),
            "end": end,
        }

    def _given(self) -> dict[str, Any]:
        mesh = self.mesh
        field = self.mean[:, None] + self.difference[:, None] * mesh.centres[:, 0] / self.member.depth
        fibres = [
            (*centre, area, self.parts.index(part) + 1)
            for centre, area, part in zip(mesh.centres, mesh.areas, mesh.parts, strict=True)
        ]
        # SAFIR's own files have no step at time zero.
        steps = [
            (time, row) for time, row in zip(self.times, np.where(mesh.is_steel, field, 20.0), strict=True) if time > 0
        ]
        return {"fibres": fibres, "steps": steps}


def _named(letter: str, by_suffix: dict[str, str]) -> tuple[str, dict[str, str]]:
    stem = letter + digest(by_suffix)[:7]
    return stem, {stem + suffix: text for suffix, text in by_suffix.items()}
