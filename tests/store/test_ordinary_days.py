"""Random sequences of edits, runs, limits, kills, copies, merges and prunings, against a model of what each folder holds."""

import random
import shutil
from itertools import count

import pytest
from harness import set_flags, start, wait_for

import firefrag

EDITS = {
    "constants.factor": [1, 2],
    "grid.load": [[1, 2], [1, 2, 3], [2, 4]],
    "sampling.samples": [1, 2, 3],
    "sampling.seed": [0, 1],
    "limit_states.f.above": [2, 3],
}


class Days:
    """`held` has, for each folder, the solver runs that it is known to have finished."""

    def __init__(self, tiny, run, client, root, seed):
        self.tiny = tiny
        self._run = run
        self.client = client
        self.root = root
        self.chance = random.Random(seed)
        self.names = count(1)
        self.settings = {key: values[0] for key, values in EDITS.items()}
        self.held = {}
        self.fresh = {}
        self.run("folder0")

    @property
    def k(self):
        return float((self.tiny.folder / "k.txt").read_text())

    def edit(self, _):
        if key := self.chance.choice([*EDITS, None]):
            self.settings[key] = self.chance.choice(EDITS[key])
        else:
            (self.tiny.folder / "k.txt").write_text(self.chance.choice("13"))

    def run(self, name, limit=None):
        started = len(self.tiny.runs)
        foreseen = firefrag.dry_run(self.tiny, self.root / name, set=self.settings, limit=limit).solver_runs
        campaign = self._run(self.tiny, name, set=self.settings, limit=limit)
        assert len(self.tiny.runs) - started == foreseen
        self._enter(name, self.tiny.runs[started:])
        assert limit is not None or not campaign.summary["scenarios"]["pending"]

    def limit(self, name):
        self.edit(name)
        self.run(name, self.chance.randrange(4))

    def kill(self, name):
        self.settings["sampling.seed"] = self.chance.randrange(2, 1000)
        started = len(self.tiny.runs)
        moment = started + self.chance.randint(1, 2)
        flags = ["--out", self.root / name, "--no-report", "--cluster", self.client.scheduler.address]
        with start("run", self.tiny, *flags, *set_flags(self.settings)) as driver:
            wait_for(lambda: len(self.tiny.runs) >= moment)
            driver.kill()
        wait_for(lambda: not any(self.client.run(lambda dask_worker: len(dask_worker.state.tasks)).values()))
        self._enter(name, self.tiny.runs[started:])

    def copy(self, name):
        other = f"folder{next(self.names)}"
        shutil.copytree(self.root / name, self.root / other)
        self.held[other] = set(self.held[name])

    def merge(self, name):
        if others := sorted(set(self.held) - {name}):
            other = self.chance.choice(others)
            firefrag.merge(self.root / name, self.root / other, report=False)
            self.held[name] |= self.held[other]

    def prune(self, name):
        firefrag.prune(self.root / name, failed_files=True)

    def _enter(self, name, started):
        """No run was a repeat, and what the folder shows is what a fresh one would."""
        held = self.held.setdefault(name, set())
        assert not held & set(started) and len(set(started)) == len(started)
        table = firefrag.open(self.root / name).table().drop(columns="wall_time")
        done = table.status != "pending"
        assert table[done].astype(str).equals(self._fresh_table()[done].astype(str))
        held |= {(self.k, self.settings["constants.factor"], row.load, row.error) for row in table[done].itertuples()}

    def _fresh_table(self):
        key = repr((self.k, self.settings))
        if key not in self.fresh:
            campaign = self._run(self.tiny, f"fresh{len(self.fresh)}", set=self.settings)
            self.fresh[key] = campaign.table().drop(columns="wall_time")
        return self.fresh[key]

    def assert_nothing_is_lost(self):
        for name, held in self.held.items():
            found = set()
            for entry in firefrag.history(self.root / name):
                table = firefrag.open(self.root / name, version=entry.version).table().query("status == 'ok'")
                found |= {round(value, 9) for value in table.u}
            assert found >= {round(k * factor * load * error, 9) for k, factor, load, error in held}


@pytest.mark.parametrize("seed", [1, *(pytest.param(seed, marks=pytest.mark.long) for seed in range(2, 9))])
def test_whatever_happens_results_equal_a_fresh_runs_and_no_solver_run_is_lost_or_repeated(
    tiny, run, client, tmp_path, seed
):
    days = Days(tiny, run, client, tmp_path, seed)
    steps = [days.edit, days.run, days.run, days.limit, days.copy, days.merge] * 3 + [days.kill, days.kill, days.prune]
    days.chance.shuffle(steps)
    for step in steps:
        step(days.chance.choice(sorted(days.held)))
    for name in list(days.held):
        days.run(name)
    days.assert_nothing_is_lost()
