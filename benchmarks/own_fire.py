"""The CPU time of a scenario of a user's study with no deck, against that of a fire in `building-columns`.

Both heat one protected column in parametric fires, in batches of the same size, and are timed in turn.
"""

import time

import numpy as np

from firefrag.buildings.compartment import Compartment, CompartmentFire
from firefrag.buildings.demand import PeakTemperature
from firefrag.buildings.own_fire import FireTable, HeatedTable
from firefrag.buildings.own_heating import FireAndSteel
from firefrag.buildings.protection import HeatingSettings
from firefrag.physics.protection import Sprayed
from firefrag.structure.sections import catalogue_section

ROWS = 8192
REPEATS = 9
FIRE = {
    "kind": "parametric",
    "fire_load_mj_m2": "fire_load",
    "thermal_inertia_j_m2_k_sqrt_s": 1160,
    "room": {"length_m": 9, "width_m": 6, "height_m": 3, "window_width_m": "window", "window_height_m": 1.5},
}
BOARD = {"thickness_mm": "thickness", "conductivity_w_mk": 0.12, "density_kg_m3": 350, "specific_heat_j_kgk": 1200}
# The same room, whose windows are partly shut to the drawn width.
COMPARTMENT = Compartment(
    reference_length_m=9,
    reference_height_m=3,
    window_width_m=4,
    window_height_m=1.5,
    lining_conductivity_w_mk=1.16,
    lining_density_kg_m3=1160,
    lining_specific_heat_j_kgk=1000,
)

random = np.random.default_rng(0)
draws = {
    "fire_load": random.choice(np.arange(400.0, 1601, 200), ROWS),
    "window": random.uniform(2.5, 4, ROWS),
    "thickness": random.lognormal(np.log(19.6), 0.198, ROWS),
}
constants = {
    "compartment_length_m": 9.0,
    "compartment_width_m": 6.0,
    "compartment_height_m": 3.0,
    "section_factor": catalogue_section("HE 240 B").section_factor(),
    "thickness_factor": 1.0,
    **{f"{name}_epsilon": 0.0 for name in ("conductivity", "density", "specific_heat")},
}
building_inputs = {
    **{name: np.full(ROWS, value) for name, value in constants.items()},
    "fire_load": draws["fire_load"],
    "opening_reduction": 1 - draws["window"] / 4,
    "thickness": draws["thickness"] / 1000,
}

column = HeatedTable.model_validate({"section": "HE 240 B", "sides": 4, "protection": BOARD})
own = FireAndSteel.of(FireTable.model_validate(FIRE), {"column": column}, {}).resolved()
cases = {"own study": (own.peaks, draws)}
for method in ("conduction", "eq_4_27"):
    building = PeakTemperature(COMPARTMENT, CompartmentFire(), HeatingSettings(method=method), Sprayed())
    cases[f"building-columns, {method}"] = (building.evaluate, building_inputs)

costs = dict.fromkeys(cases, np.inf)
for _ in range(REPEATS):
    for name, (evaluate, inputs) in cases.items():
        started = time.process_time()
        evaluate(inputs)
        costs[name] = min(costs[name], 1e6 * (time.process_time() - started) / ROWS)

own_cost = costs.pop("own study")
print(f"{'own study':30} {own_cost:5.1f} µs a scenario")
for name, cost in costs.items():
    print(
        f"{name:30} {cost:5.1f} µs a fire; the own study takes {own_cost / cost:.2f} times that   (target: at most 3)"
    )
