"""The study file of `own-model`."""

import keyword
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PrivateAttr, ValidationInfo, model_validator

from firefrag.analysis.limit_verdicts import Course
from firefrag.campaign.stages import Quantity
from firefrag.errors import did_you_mean
from firefrag.study.model import Study
from firefrag.study.table import AlsoAccepts, BadKey, ExistingPath, Label, Levels, OneOrMore, Table, existing_path
from firefrag.study.variables import Variable

# Names that the store, a template or a user's function has for something else.
_RESERVED = {
    "folder",
    "inputs",
    "status",
    "cause",
    "scenario",
    "sample",
    "run",
    "stage",
    "collapsed",
    "varied",
    "wall_time",
    "limit_state",
    "im",
    "method",
    "n",
    "median",
    "dispersion",
}
_UNITS_OF_TIME = {"s", "sec", "second", "seconds", "min", "mins", "minute", "minutes", "h", "hr", "hour", "hours"}
_COURSES: dict[str | None, Course] = {"max": "peak", "max_abs": "peak", "min": "trough"}
DEFAULT_KEEP_MB = 10
MAX_KEEP_MB = 500
REACHED_COLLAPSE = "reached model.collapse"


def _check_name(name: str) -> str:
    if (
        not (name.isidentifier() and name.isascii())
        or keyword.iskeyword(name)
        or name in _RESERVED
        or name.startswith(("_", "run_"))
    ):
        raise ValueError(
            f'"{name}" cannot be a name here. Use letters, digits and _, and no word that Python or firefrag has taken.'
        )
    return name


def _resolve_function(text: str, info: ValidationInfo) -> str:
    path, _, name = text.rpartition(":")
    if not (path and name.isidentifier()):
        raise ValueError('must name a file and a function in it, as in "model.py:capacity".')
    return f"{existing_path(path, info)}:{name}"


def _check_inside_run_folder(path: str) -> str:
    if Path(path).is_absolute() or ".." in Path(path).parts or "\0" in path:
        raise ValueError("must be a file in the run's own folder. Give its name without a path.")
    return path


Name = Annotated[str, AfterValidator(_check_name)]
Function = Annotated[str, AfterValidator(_resolve_function)]
LogText = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\r\n]*\S[^\r\n]*$")]
RunFile = Annotated[str, Field(min_length=1), AfterValidator(_check_inside_run_folder)]


class Described(Table):
    unit: str = "1"
    """For the store and the figures. firefrag converts nothing."""
    description: str | None = None

    def quantity(self, name: str, **fields: Any) -> Quantity:
        return Quantity(self.unit or "1", self.description or name, **fields)


class Axis(Described):
    levels: Levels[Label]

    @model_validator(mode="after")
    def _of_one_kind(self) -> Self:
        if len({isinstance(level, str) for level in self.levels}) > 1:
            raise BadKey("levels", "mixes numbers and text. Make them all one or the other.")
        return self


def _as_axis(given: Any) -> Any:
    return given if isinstance(given, dict) and not {"from", "to", "step"} & set(given) else {"levels": given}


class OwnVariable(Variable, Described):
    # A whole number stays one, since a deck may count with it.
    value: int | float | None = None
    """Of a constant."""
    values: Annotated[list[int | float], Field(min_length=1)] | None = None
    """Of a discrete variable."""

    @property
    def whole_values(self) -> list[int]:
        """Those of its values that were typed without a point."""
        return [value for value in (self.value, *(self.values or ())) if isinstance(value, int)]


class Output(Described):
    """A column of a recorder file, a key of a JSON file, or what a function returns."""

    file: RunFile | None = None
    column: Annotated[int, Field(ge=1)] | str | None = None
    """Its number, from 1, or its heading."""
    take: Literal["max", "min", "max_abs", "last", "time_to"] | None = None
    threshold: float | None = None
    """For time_to: the value to reach. The time is NaN if it never is."""
    direction: Literal["up", "down", "size"] | None = None
    """For time_to: the history rises to the threshold, falls to it, or reaches it with either sign."""
    time_column: Annotated[int, Field(ge=0)] = 1
    """0 if the file has no time."""
    key: str | None = None
    """In a JSON file; dots go down into it."""
    function: Function | None = None
    """Gets `folder`, and any input that it names, and returns a number."""
    kind: Literal["peak", "trough", "capacity", "final"] | None = None
    """What it tells of a run that is not whole. A peak can only have grown since, and a trough only fallen. A capacity is
    the time, load or temperature at which the run failed. A final value tells nothing. By default it follows from `take`."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        given = {key for key in ("file", "column", "take", "key", "function") if getattr(self, key) is not None}
        if given not in (set(), {"file", "column", "take"}, {"file", "key"}, {"function"}):
            raise ValueError('give "file" with "column" and "take"; or "file" with "key"; or "function".')
        if (self.take == "time_to") != (self.threshold is not None):
            raise BadKey("threshold", 'goes with take = "time_to", and only with that.')
        if self.direction and self.take != "time_to":
            raise BadKey("direction", 'goes with take = "time_to".')
        if self.take == "time_to" and not self.time_column:
            raise BadKey("time_column", "is needed for a time.")
        if self.take == "time_to" and self.kind:
            raise BadKey("kind", 'does not go with take = "time_to", which is always judged by its time. Remove it.')
        return self

    @property
    def is_timed(self) -> bool:
        """Whether it is read from a history with a clock."""
        return bool(self.column and self.time_column)

    @property
    def reads_the_clock(self) -> bool:
        """Whether it is how far the run's clock came: a time, or in a pushover a load."""
        is_clock = self.column == self.time_column or str(self.column).lower() == "time"
        return self.key == "last_time_s" or (is_clock and self.take in ("last", "max", "max_abs"))

    def course(self, below: bool, *, stop_is_end: bool = False) -> Course:
        """How it is judged against a limit from `below`, or from above."""
        if self.take == "time_to":
            return "event"
        if self.kind:
            return self.kind
        is_time = self.unit.lower() in _UNITS_OF_TIME or self.key == "last_time_s"
        if self.reads_the_clock and is_time and not stop_is_end:
            return "duration"
        if below and (is_time or (self.reads_the_clock and self.take == "last")):
            return "capacity"
        return _COURSES.get(self.take, "final")


class LimitTable(Table):
    output: str
    above: float | None = None
    """Reached by an output at or above this."""
    below: float | None = None

    @model_validator(mode="after")
    def _one_side(self) -> Self:
        if (self.above is None) == (self.below is None):
            raise ValueError('give one of "above" and "below".')
        return self

    @property
    def value(self) -> float:
        if self.below is not None:
            return self.below
        return self.above or 0.0

    def is_reached(self, output: Any) -> Any:
        return output <= self.value if self.above is None else output >= self.value


class Model(Table):
    template: ExistingPath | None = None
    """The deck, with Jinja's {{ name }} for each input. It is written under its own name, less any .j2."""
    files: list[ExistingPath] = Field(default_factory=list)
    """Files and folders to put beside it, at their own paths. Those that end in .j2 are templates too."""
    end_time: float | str | None = None
    """The time at which a whole run's recorders end: a number, an input's name, or "unchecked"."""
    collapse: LimitTable | None = None
    """A run that reaches this has collapsed, even if it then stops early."""
    log_must_have: OneOrMore[LogText] | None = None
    """Text that the log of a whole run has."""
    log_must_not_have: OneOrMore[LogText] | None = None
    """Text that the log has only where the analysis stopped early."""
    log_file: RunFile | None = None
    """The log in which to look for those. By default it is what the program prints."""
    stop_is_collapse: bool | None = None
    """For a static analysis whose failure is its loss of convergence."""
    stop_is_end: bool | None = None
    """For a deck that is meant to go on until it stops converging, such as a pushover: that run is whole."""
    keep: OneOrMore[RunFile] | None = None
    """Patterns of the files to keep of every run, such as "*.out". Changed outputs are then read from them."""
    keep_mb: Annotated[float, Field(gt=0, le=MAX_KEEP_MB)] | None = None
    """The most that is kept of one run, compressed; by default 10."""
    surrogate: Function | None = None
    """A function of arrays: it gets the inputs that it names, and returns a dict of the outputs."""


class Curves(Table):
    im: OneOrMore[str]
    """The intensity measure: an axis of the grid, a variable or an output. Several are compared."""
    method: Literal["cloud", "stripes"] | None = None
    """By default stripes on an axis of the grid, and a cloud on anything else."""
    group_by: list[str] | None = None
    """Axes with a curve for each of their levels. By default all that are no measure."""
    common_dispersion: bool = False
    """For stripes: one dispersion for all limit states of an output."""


@dataclass(frozen=True)
class _Origin:
    """Studies with the same settings are equal, wherever their files lie."""

    folder: Path | None = field(default=None, compare=False)


class OwnStudy(Study):
    model: Model
    grid: dict[
        Name, Annotated[Axis, AlsoAccepts({"type": ["array", "number", "string", "object"]}), BeforeValidator(_as_axis)]
    ] = Field(default_factory=dict)
    variables: dict[Name, OwnVariable] = Field(default_factory=dict)
    constants: dict[Name, Label | bool | list[Label]] = Field(default_factory=dict)
    outputs: Annotated[dict[Name, Output], Field(min_length=1)]
    limit_states: Annotated[dict[str, LimitTable], Field(min_length=1)]
    fragility: Curves
    _origin: _Origin = PrivateAttr(default_factory=_Origin)

    def model_post_init(self, context: Any) -> None:
        self._origin = _Origin((context or {}).get("folder"))

    @property
    def folder(self) -> Path | None:
        """The folder of the study file, if the study was read from one."""
        return self._origin.folder

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        names = [*self.inputs, *self.outputs]
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f'"{name}" is in two of [grid], [variables], [constants] and [outputs]. Rename one.')
        limits = {f"limit_states.{name}": limit for name, limit in self.limit_states.items()}
        for key, limit in {**limits, "model.collapse": self.model.collapse}.items():
            if limit and limit.output not in self.outputs:
                raise BadKey(
                    f"{key}.output",
                    f'"{limit.output}" is not among [outputs]. {did_you_mean(limit.output, self.outputs)}',
                )
        self._check_model()
        self._check_curves()
        return self

    def _check_model(self) -> None:
        model = self.model
        if not (model.template or model.surrogate):
            raise BadKey("model", 'needs a "template", a "surrogate", or both.')
        if model.stop_is_collapse and model.stop_is_end:
            raise BadKey("model.stop_is_end", "contradicts stop_is_collapse. Remove one.")
        if model.log_file and not (model.log_must_have or model.log_must_not_have):
            raise BadKey("model.log_file", "needs log_must_have or log_must_not_have, to say what to look for in it.")
        if model.keep_mb and not model.keep:
            raise BadKey("model.keep_mb", 'needs the files to keep, as in keep = ["*.out"].')
        has_ending = model.end_time is not None or model.log_must_have or model.log_must_not_have or model.stop_is_end
        for name, output in self.outputs.items():
            if model.template and not (output.file or output.function):
                raise BadKey(f"outputs.{name}", 'does not say how to read it. Give a "file" or a "function".')
            if model.template and output.is_timed and not has_ending:
                raise BadKey(
                    "model.end_time",
                    "is missing. Without it a run that stops early would pass for a whole one. "
                    'Give the time at which the recorders end, or log_must_have, or "unchecked".',
                )
        numbers = [
            *self.numeric_axes,
            *self.variables,
            *(name for name, value in self.constants.items() if type(value) in (int, float)),
        ]
        if isinstance(model.end_time, str) and model.end_time not in ("unchecked", *numbers):
            raise BadKey(
                "model.end_time",
                f'"{model.end_time}" is no numeric input. {did_you_mean(model.end_time, ["unchecked", *numbers])}',
            )

    def _check_curves(self) -> None:
        random = [name for name, variable in self.variables.items() if variable.is_random]
        measures = [*self.numeric_axes, *random, *self.outputs]
        for im in self.fragility.im:
            if im not in measures:
                raise BadKey(
                    "fragility.im",
                    f'"{im}" is no numeric axis, random variable or output. {did_you_mean(im, measures)}',
                )
            if im in self.grid and min(map(float, self.grid[im].levels)) <= 0:
                raise BadKey(
                    f"grid.{im}",
                    "is an intensity measure, so its levels must be positive: a curve takes their logarithm.",
                )
            for name, limit in self.limit_states.items():
                if self.method(im) == "cloud" and limit.value <= 0:
                    raise BadKey(
                        f"limit_states.{name}", 'a cloud needs a positive limit. Take "max_abs", or fit stripes.'
                    )
        for axis in self.fragility.group_by or ():
            if axis not in self.grid or axis in self.fragility.im:
                raise BadKey(
                    "fragility.group_by",
                    f'"{axis}" must be an axis that is no measure. {did_you_mean(axis, self.grid)}',
                )
        if self.fragility.common_dispersion and not self.severity:
            raise BadKey(
                "fragility.common_dispersion", "needs two limit states or more, all on one side of one output."
            )

    @property
    def inputs(self) -> list[str]:
        """The names that a template or a function may use."""
        return [*self.grid, *self.variables, *self.constants]

    def course(self, output: str, below: bool) -> Course:
        return self.outputs[output].course(below, stop_is_end=bool(self.model.stop_is_end))

    @property
    def numeric_axes(self) -> list[str]:
        return [name for name, axis in self.grid.items() if not isinstance(axis.levels[0], str)]

    @property
    def group_by(self) -> list[str]:
        given = self.fragility.group_by
        return [name for name in self.grid if name not in self.fragility.im] if given is None else given

    @property
    def severity(self) -> list[str]:
        """The limit states from the mildest on, if they are steps of one output."""
        limits = self.limit_states
        if len(limits) < 2 or len({(limit.output, limit.above is None) for limit in limits.values()}) > 1:
            return []
        lower_is_severer = all(limit.above is None for limit in limits.values())
        return sorted(limits, key=lambda name: limits[name].value, reverse=lower_is_severer)

    def method(self, im: str) -> Literal["cloud", "stripes"]:
        return self.fragility.method or ("stripes" if im in self.grid else "cloud")
