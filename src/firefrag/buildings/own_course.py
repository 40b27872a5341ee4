"""From a study's [fire] to the fires of a batch, at the places where its members are."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from firefrag.arrays import Array, Indices, Mask, floats
from firefrag.buildings.compartment import Rooms
from firefrag.buildings.design_fire import Course, FireParameters, fire_course, furnace_course
from firefrag.buildings.own_fire import FireTable
from firefrag.buildings.own_values import BatchValues
from firefrag.constants import AMBIENT
from firefrag.physics import localised_fire, pool_fire
from firefrag.tables.fire_curve import FireCurve

# Linings that are not given take the greatest k_b of EN 1991-1-2, Table F.2, as F(4) recommends.
_LIGHT_LINING = 500.0
# The diameters, as shares of the largest, at which a localised fire is computed while it grows and decays.
_SIZES = np.linspace(0, 1, 25)


@dataclass(frozen=True)
class Receiver:
    """A member near a localised fire. Each array has the shape (rows,).

    Args:
        distance: Horizontal distance from the fire's axis in m.
        height: Height above the floor in m. A member above the ceiling is heated as if it were at it.
        convection: Coefficient of convection in W/m²K.
        emissivity: Of its surface.
    """

    distance: Array
    height: Array
    convection: Array
    emissivity: Array


def impossible_fires(fire: FireTable, values: BatchValues) -> list[tuple[Mask, str]]:
    """Return the scenarios whose sizes do not fit together, each mask with its cause."""
    found = []
    room = fire.room
    if room is not None and fire.kind != "travelling" and "room" not in fire.unused_keys:
        too_high = values.get(room.window_height_m, 0) > values[room.height_m]
        too_wide = values.get(room.window_width_m, 0) > 2 * (values[room.length_m] + values[room.width_m])
        found.append((too_high | too_wide, "the windows of fire.room are larger than its walls"))
    if fire.kind == "localised":
        too_low = values[fire.base_height_m] >= values.get(fire.ceiling_height_m, np.inf)
        found.append((too_low, "fire.base_height_m is not below fire.ceiling_height_m"))
    return found


def design_course(
    fire: FireTable, curve: FireCurve | None, values: BatchValues, bare: Mask, position: Array | None = None
) -> Course:
    """Return a batch's fires, of any kind but the localised.

    Args:
        fire: The study's table.
        curve: The curve of its file, if it has one.
        values: The scenarios' inputs, all within their keys' ranges.
        bare: The scenarios whose steel is unprotected.
        position: In a travelling fire, the share of the room's length, in place of the table's.
    """
    if fire.duration_min is not None:
        return furnace_course(fire.kind, 60 * values[fire.duration_min])
    load = values.get(fire.fire_load_mj_m2, 1.0)
    parameters = FireParameters(
        load=1e6 * load,
        bare=bare,
        release=1000 * values[fire.fuel.release_kw_m2],
        growth_time=values[fire.fuel.growth_time_s],
        combustion_factor=values[fire.fuel.combustion_factor],
        flashover=values[fire.fuel.flashover_c],
        limiting_time=60 * values[fire.limiting_time_min],
        spread=values[fire.spread_mm_s] / 1000,
        position=values[fire.position] if position is None else position,
        near_field=values[fire.near_field_c],
        stretch=load / values.get(fire.file_fire_load_mj_m2, 1.0),
        is_deep=fire.fuel.deep_room,
        curve=curve,
    )
    return fire_course(fire.kind, _rooms(fire, values), parameters)


def _rooms(fire: FireTable, values: BatchValues) -> Rooms:
    def size(key: str) -> Array:
        # The table has made sure that no fire reads a size that is left out.
        return values.get(getattr(fire.room, key, None), np.nan)

    return Rooms(
        length=size("length_m"),
        width=size("width_m"),
        height=size("height_m"),
        window_width=size("window_width_m"),
        window_height=size("window_height_m"),
        open_share=values[1.0],
        inertia=values.get(fire.thermal_inertia_j_m2_k_sqrt_s, _LIGHT_LINING),
        physical=np.ones(values.count, dtype=bool),
    )


def localised_course(fire: FireTable, values: BatchValues, receiver: Receiver) -> Course:
    """Return a batch's localised fires, each as the gas that would heat the receiver as that fire does."""
    diameter = values.get(fire.diameter_m, np.nan)
    area = np.pi / 4 * diameter**2
    power = 1000 * values[fire.fuel.release_kw_m2] * area
    if fire.heat_release_mw is not None:
        power = 1e6 * values[fire.heat_release_mw]
    release = None
    end = 60 * values.get(fire.duration_min, np.nan)
    if fire.fire_load_mj_m2 is not None:
        energy = 1e6 * values[fire.fire_load_mj_m2] * values[fire.fuel.combustion_factor] * area
        release = localised_fire.HeatRelease.of(energy, power, values[fire.fuel.growth_time_s])
        # Each m² that burns releases the same, so a fire that runs short of fuel stays smaller.
        diameter = diameter * np.sqrt(release.peak / power)
        power = release.peak
        end = release.end
    base = values[fire.base_height_m]
    ceiling = values.get(fire.ceiling_height_m, np.inf) - base
    height = np.clip(receiver.height - base, 0, ceiling)
    settings = np.column_stack(
        [power, diameter, ceiling, receiver.distance, height, receiver.convection, receiver.emissivity]
    )

    def gas_of_row(row: int, times: Array) -> Array:
        if release is not None:
            by_size = _gas_by_size(tuple(_SIZES), *settings[row].tolist())
            return floats(np.interp(np.sqrt(release.share_of_peak(row, times)), _SIZES, by_size))
        (steady,) = _gas_by_size((1.0,), *settings[row].tolist())
        # The step in which it goes out has its share of the heat.
        return floats(AMBIENT + (steady - AMBIENT) * np.clip((end[row] - times) / times[1] + 0.5, 0, 1))

    def gas(rows: Indices, times: Array) -> Array:
        return floats([gas_of_row(row, times) for row in rows])

    too_large = (diameter > pool_fire.ANNEX_C_DIAMETER) | (power > pool_fire.ANNEX_C_HEAT_RELEASE)
    return Course(end, too_large | (pool_fire.flame_length(power, diameter) < localised_fire.SHORTEST_FLAME), gas)


@lru_cache(maxsize=1024)
def _gas_by_size(
    sizes: tuple[float, ...],
    power: float,
    diameter: float,
    ceiling: float,
    distance: float,
    height: float,
    convection: float,
    emissivity: float,
) -> Array:
    """The equivalent gas temperature in °C while the fire has each of these shares of its diameter."""
    place = (ceiling, distance, height, convection, emissivity)
    fluxes = [localised_fire.member_flux(power * size**2, diameter * size, *place) if size else 0.0 for size in sizes]
    return localised_fire.equivalent_gas_temperature(fluxes, convection, emissivity)
