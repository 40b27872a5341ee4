"""What every study file has, whatever its workflow."""

from typing import Annotated, Literal

from pydantic import Field

from firefrag.study.table import Label, OneOrMore, Positive, Table

STUDY_FORMAT = 1
MAX_SAMPLES = 10_000_000

Method = Literal["monte_carlo", "latin_hypercube", "sobol"]
Samples = Annotated[int, Field(ge=1, le=MAX_SAMPLES)]


class Sampling(Table):
    """How the random variables are drawn."""

    method: Method = "monte_carlo"
    samples: Samples = 1000
    """Random draws for each point of the grid."""
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 0


class Solver(Table):
    """How a finite-element back end is run."""

    time_limit_s: Annotated[float, Field(gt=0, le=2e6)] = 600.0
    """Wall-clock limit of one run."""


class Sensitivity(Table):
    """A one-at-a-time variance study: each variable is drawn alone, with the others at their means."""

    samples: Annotated[int, Field(ge=0, le=1_000_000)] = 1000
    """Draws for each variable, in stages without a solver."""
    solver_samples: Annotated[int, Field(ge=0, le=1_000_000)] = 0
    """Draws for each variable in stages with a solver. Each is a solver run."""
    at: list[Annotated[dict[str, Label], Field(min_length=1)]] = Field(default_factory=list)
    """The points of the grid to study, by their coordinates in the store. A stage with none of them takes its middle one."""
    groups: dict[str, list[str]] = Field(default_factory=dict)
    """Variables that are drawn together, under one name."""


class Published(Table):
    """A curve from the literature, to be shown beside the computed one of the same limit state and group."""

    limit_state: str
    im: str | None = None
    """Needed where the study has more than one intensity measure."""
    group: dict[str, Label] = Field(default_factory=dict)
    median: Positive
    dispersion: Positive


class Study(Table):
    """A workflow's study extends this with its own tables."""

    format: Literal[1] = 1
    """Version of the study file's format."""
    workflow: str
    """The chain of analyses to run; `firefrag list` shows them."""
    name: Annotated[str, Field(min_length=1, max_length=100)]
    """Short name, for the summary and the default results folder. If left out, that of the file."""
    title: str = ""
    source: str = ""
    """Where the study and its published values come from."""
    backends: OneOrMore[str] = Field(default_factory=lambda: ["surrogate"])
    """In order of preference: `--backend auto` takes the first that is available."""
    sampling: Sampling = Field(default_factory=Sampling)
    solver: Solver = Field(default_factory=Solver)
    sensitivity: Sensitivity | None = None
    published: list[Published] = Field(default_factory=list)
