"""Whole chains of `fire-after-earthquake` on the surrogate against OpenSees: each an earthquake of its own, and a fire."""

import tempfile

from measure import firefrag as command

import firefrag

# No sprinklers, so that every scenario that stands and ignites goes through a fire.
SETTINGS = ["record_set.synthetic=2", "grid.scale=0.75", "grid.window_width_m=3", "grid.fire_load_mj_m2=900"]
SETTINGS += ["tree.sprinkler_acceleration_g=0", "tree.ignition_acceleration_g=0.5", "protection.compare_bare=false"]
REPEATS = 200


def seconds(folder, backend, samples=1, workers=1):
    flags = ["--backend", backend, "--samples", samples, *(word for one in SETTINGS for word in ("--set", one))]
    return command("run", "fire-after-earthquake", *flags, "--workers", workers, "--no-report", "--out", folder).seconds


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        seconds(f"{folder}/solver", "opensees", workers=2)
        times = [
            firefrag.open(f"{folder}/solver").table(stage).beam_time.round(1).tolist()
            for stage in ("fire", "surrogate_fire")
        ]
        quakes, fires = (firefrag.open(f"{folder}/solver").table(stage).wall_time for stage in ("earthquake", "fire"))
        # The difference of two campaigns leaves out start-up and the records, as the solver's own times do.
        few, many = (seconds(f"{folder}/{samples}", "surrogate", samples) for samples in (1, 1 + REPEATS))
    solver, each = (quakes.sum() + fires.sum()) / len(fires), (many - few) / (REPEATS * len(fires))
    print(f"{fires.count()} of {len(fires)} chains reach the fire. A beam fails after {times[0]} and {times[1]} min.")
    print(f"OpenSees {solver:.1f} s, surrogate {1000 * each:.1f} ms: {solver / each:.0f} times (target: 200)")
