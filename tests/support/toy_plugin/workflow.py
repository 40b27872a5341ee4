import os
import signal
import sys
from dataclasses import dataclass, field
from pathlib import Path

from firefrag.campaign.process import run_program
from firefrag.campaign.stages import NOT_KEYED, Batch, Draw, Ending, Point, Quantity, Run, Stage
from firefrag.campaign.status import Status
from firefrag.report.findings import Findings
from firefrag.structure.adapter import Availability
from firefrag.study import Study, Variable

NUMBER = Quantity("1", "a number")
PROGRAM = """
import os, sys, time
level, noise, pause, fault = sys.argv[1:5]
time.sleep(600 if fault == "hang" else float(pause))
if fault == "killed":
    os.kill(os.getpid(), 9)
if fault == "exit":
    sys.exit("the matrix is singular")
print("nan" if fault == "nan" else float(level) * float(noise))
"""


class ToyStudy(Study):
    levels: list[int]
    ignition: float = 1.0
    faults: dict[str, str] = {}  # noqa: RUF012
    pause_s: float = 0.0
    journal: str = ""


class Absent:
    def __init__(self, solver):
        pass

    def availability(self):
        return Availability(problem="it is not installed. Get it with `pip install absent`.")


@dataclass(frozen=True)
class Ignite:
    probability: float

    def evaluate(self, inputs):
        return Batch(
            {"heat": 2 * inputs["level"]}, [Ending(inputs["spark"] > self.probability, Status.ok, "no ignition")]
        )


@dataclass(frozen=True)
class Burn:
    study: ToyStudy = field(metadata=NOT_KEYED)

    def solve(self, inputs, scratch):
        study = self.study
        fault = study.faults.get(str(inputs["level"]), "")
        if study.journal:
            with Path(study.journal).open("a") as journal:
                journal.write(f"{inputs['level']} {inputs['noise']}\n")
        if fault == "kill worker":
            os.kill(os.getpid(), signal.SIGKILL)
        if fault == "raise":
            raise ZeroDivisionError("a bug")
        self.render(inputs, scratch)
        arguments = [str(value) for value in (inputs["heat"], inputs["noise"], study.pause_s, fault, study.journal)]
        ending = run_program([sys.executable, "-S", "deck.py", *arguments], scratch, study.solver.time_limit_s)
        return ending.failure() or Run(Status.ok, {"damage": float(ending.log.read_text())})

    def render(self, inputs, folder):
        (folder / "deck.py").write_text(PROGRAM)
        return "python deck.py"


class Toy:
    study_model = ToyStudy

    def __init__(self, study):
        self.study = study

    def accepts(self, adapter):
        return True

    def stages(self, backend):
        study, samples = self.study, self.study.sampling.samples
        unit = Draw(Variable(distribution="uniform", min=0, max=1), NUMBER)
        sparks = [Point({"level": level}) for level in study.levels]
        burns = [Point({"burnt_level": n}, {"level": n}, parent=i) for i, n in enumerate(study.levels)]
        return [
            Stage("ignite", 1, Ignite(study.ignition), sparks, {"level": NUMBER}, {"spark": unit}, {"heat": NUMBER}, samples),
            Stage(
                "burn", 1, Burn(study), burns, {"burnt_level": NUMBER}, {"noise": unit}, {"damage": NUMBER}, samples,
                backend.name, after="ignite", responses=("damage",),
            ),
        ]  # fmt: skip

    def findings(self, results):
        return Findings([], {})
