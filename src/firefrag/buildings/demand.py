"""The demand stage: the peak temperature of a steel member in a compartment fire."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np

from firefrag.arrays import Mask
from firefrag.buildings import compartment
from firefrag.buildings.compartment import Compartment, CompartmentVariables, Fire
from firefrag.buildings.protection import Heating, ProtectionVariables
from firefrag.campaign.draws import draws_of
from firefrag.campaign.stages import Batch, Columns, Ending, Point, Quantity, Stage, flag
from firefrag.campaign.status import Status
from firefrag.physics import heating, steel
from firefrag.physics.parametric_fire import ParametricFire
from firefrag.physics.protection import Material

OUTPUTS = {
    **compartment.OUTPUTS,
    "steel_temperature": Quantity("°C", "peak steel temperature", "f4"),
    "steel_too_hot": flag("Steel above 1200 °C, where the properties of EN 1993-1-2 end"),
}


class DemandVariables(ProtectionVariables, CompartmentVariables):
    pass


@dataclass(frozen=True)
class PeakTemperature:
    """Each point gives `fire_load` in MJ/m², `section_factor` in 1/m and `thickness` in m, which is zero for bare steel."""

    compartment: Compartment
    fire: Fire
    heating: Heating
    material: Material

    def evaluate(self, inputs: Columns) -> Batch:
        burning = compartment.burn(self.compartment, self.fire, inputs)
        bare, settings = inputs["thickness"] == 0, self.heating
        peak = np.full(len(bare), np.nan)
        if bare.any():
            peak[bare] = heating.peak_bare(
                _some(burning.fires, bare),
                inputs["section_factor"][bare],
                settings.time_step_s,
                settings.convection_w_m2k,
                settings.emissivity,
            )
        if (covered := ~bare).any():
            layer = heating.Protection(
                self.material,
                (inputs["thickness"] * inputs["thickness_factor"])[covered],
                inputs["conductivity_epsilon"][covered],
                inputs["density_epsilon"][covered],
                inputs["specific_heat_epsilon"][covered],
                settings.gas_weight,
            )
            fires, factor = _some(burning.fires, covered), inputs["section_factor"][covered]
            peak[covered] = heating.peak_protected(fires, factor, layer, settings.time_step_s)
        sound = (inputs["thickness_factor"] > 0) & (
            self.material.specific_heat(20.0, inputs["specific_heat_epsilon"]) > 0
        )
        physical = burning.physical & (bare | sound)
        peak[~physical] = np.nan
        return Batch(
            {**burning.outputs, "steel_temperature": peak, "steel_too_hot": peak > steel.MAX_TEMPERATURE},
            [
                Ending(
                    ~physical, Status.excluded, "a draw is not physical: a size, opening or property of zero or less"
                ),
                Ending(
                    np.isnan(burning.fires.time_scale),
                    Status.excluded,
                    "Annex A defines no fire: k of Eq. A.10 is not positive",
                ),
                Ending(
                    np.isnan(peak),
                    Status.not_converged,
                    "the heating is unstable, or too slow, for heating.time_step_s",
                ),
            ],
        )


def demand_stage(
    model: PeakTemperature,
    points: Sequence[Point],
    labels: Mapping[str, Quantity],
    variables: DemandVariables,
    samples: int,
) -> Stage:
    # The kernel works in single precision, so its inputs need no more.
    draws = draws_of(variables, DemandVariables, "f4")
    return Stage(
        "demand",
        1,
        model,
        points,
        {**labels, "fire_load": compartment.FIRE_LOAD},
        draws,
        OUTPUTS,
        samples,
        responses=("steel_temperature",),
    )


def _some(fires: ParametricFire, chosen: Mask) -> ParametricFire:
    return ParametricFire(*(getattr(fires, field.name)[chosen] for field in fields(fires)))
