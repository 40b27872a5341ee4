"""A braced frame with one freedom for each floor."""

from dataclasses import dataclass

import numpy as np

from firefrag.arrays import Array, floats
from firefrag.physics.ground_motion import GRAVITY
from firefrag.structure.braced_model import BracedModel


@dataclass(frozen=True)
class ShearBuilding:
    """By storey, in SI units. Half of a storey's braces lean each way, and the strengths are those of one half, sideways.

    A brace that has buckled is a mechanism with a hinge at mid-length. Once it has lost `slack` of its storey's drift in
    this way, half of its tensile strength is left. The columns resist a kink at the foot of each storey like springs.
    """

    heights: Array
    masses: Array
    weights: Array
    stiffness: Array
    tension: Array
    compression: Array
    slack: Array
    kink_stiffness: Array
    kink_moment: Array
    collapse_drift: float

    @property
    def period(self) -> float:
        """The first, under gravity. NaN if the building cannot stand."""
        count = len(self.heights)
        drifts = np.eye(count) - np.eye(count, k=-1)
        kinks = np.diff(drifts / self.heights[:, None], axis=0, prepend=0)
        storeys = self.stiffness - self.weights / self.heights
        matrix = drifts.T * storeys @ drifts + kinks.T * self.kink_stiffness @ kinks
        lowest = np.linalg.eigvalsh(matrix / np.sqrt(np.outer(self.masses, self.masses)))[0]
        return float(2 * np.pi / np.sqrt(lowest)) if lowest > 0 else np.nan


@dataclass(frozen=True)
class Sway:
    """What one event did to each storey: peak drift ratios, and peak absolute accelerations in m/s² of the floor above."""

    drifts: Array
    accelerations: Array
    collapsed: bool


def shear_building(model: BracedModel, epsilon: float | None, increase: float = 1.0) -> ShearBuilding:
    t = model.table
    heights, modulus = floats(t.heights_m), 1e6 * t.modulus_mpa
    brace_strength = model.steel("brace", epsilon, increase).as_eurocode().yield_strength
    column_strength = model.steel("column", epsilon, increase).as_eurocode().yield_strength
    beam_strength = model.steel("beam", epsilon, increase).as_eurocode().yield_strength
    shear, tension, compression, slack, bending, inertia, plastic = np.zeros((7, t.storeys))
    for brace in model.of_kind("brace"):
        s, i, span = brace.section, brace.storey, t.bays_m[brace.position]
        cosine, squash = span / 2 / brace.length, s.area * brace_strength
        lever = s.plastic_modulus_about(s.buckling_axis) / s.area
        euler = np.pi**2 * modulus * s.inertia(s.buckling_axis) / brace.length**2
        # Perry's formula, with the bow that a solver gets and a plastic hinge.
        middle = (squash + euler * (1 + t.brace_bow * brace.length / lever)) / 2
        shear[i] += 2 * modulus * s.area * cosine**2 / brace.length
        buckling, pull = middle - np.sqrt(middle**2 - squash * euler), squash
        if i == t.storeys - 1 and t.storeys % 2:
            # No V above takes up the difference between the braces: the beam's hinge bounds it (AISC 341, F2.3).
            beam = model.of_kind("beam", i)[brace.position].section
            spare = 4 * beam.plastic_modulus * beam_strength / span - t.floor_load * t.beam_width_m * span / 2
            pull = np.clip(0.3 * buckling + spare * brace.length / heights[i], buckling, squash)
        tension[i] += pull * cosine
        compression[i] += buckling * cosine
        slack[i] += 2 * lever**2 / (brace.length * cosine) / len(t.braced_bays)
        bending[i] += modulus * model.of_kind("column", i)[brace.position].section.area * span**2 / 2
    for column in model.of_kind("column"):
        s = column.section
        spare = max(1 - model.column_load(column) / (s.area * column_strength), 0.0)
        inertia[column.storey] += s.inertia(t.column_axis)
        plastic[column.storey] += s.plastic_modulus_about(t.column_axis) * column_strength * spare
    # The columns of the braced bays stretch too: each storey's stiffness is that under a triangular side load.
    shears = np.cumsum(np.cumsum(heights)[::-1])[::-1]
    turns = (np.cumsum((shears * heights)[::-1])[::-1] - shears * heights / 2) * heights / bending
    stiffness = shears / (shears / shear + (np.cumsum(turns) - turns / 2) * heights)
    flexibility = heights / (3 * modulus * inertia)
    return ShearBuilding(
        heights,
        np.full(t.storeys, 1000 * t.weight_kpa * t.floor_area_m2 / GRAVITY),
        t.floor_load * t.floor_area_m2 * np.arange(t.storeys, 0, -1.0),
        stiffness,
        tension,
        compression,
        slack,
        np.append((t.bases == "fixed") / flexibility[0], 1 / (flexibility[1:] + flexibility[:-1])),
        np.minimum(plastic, np.append(plastic[0], plastic[:-1])),
        t.collapse_drift,
    )
