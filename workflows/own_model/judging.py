"""From the files and signs of a run of a user's deck to its outputs and its status."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from firefrag.backends.verdict import ACCIDENTS, STOP_IS_COLLAPSE, decide, is_proven_whole
from firefrag.campaign.process import log_tail
from firefrag.campaign.signs import Shows, Sign
from firefrag.campaign.stages import Run
from firefrag.campaign.status import FAILED, Status
from firefrag.errors import CampaignError

from .columns import UNPROVEN, guess_flag, until_column
from .criteria import PRINTED_LOG, LogCriteria, clock_signs, without_late_stops
from .crossings import Direction, first_passage
from .deck_files import DeckFiles
from .functions import UserFunction
from .neighbours import UnlistedImport
from .readers import OutputReading, RunFiles
from .recorders import Unreadable
from .study import REACHED_COLLAPSE, LimitTable, Output, OwnStudy

_STOPS = (Shows.stop, Shows.early_end, Shows.exit_code)


@dataclass(frozen=True)
class Judge:
    """How a study reads its runs. `outputs` carry no unit, description or kind, so that editing those changes no key."""

    outputs: Mapping[str, Output]
    functions: Mapping[str, UserFunction]
    end_time: float | str | None
    collapse: LimitTable | None
    log: LogCriteria | None
    stop_is_collapse: bool
    stop_is_end: bool

    @classmethod
    def of(cls, study: OwnStudy) -> "Judge":
        model = study.model
        log = LogCriteria(model.log_must_have or [], model.log_must_not_have or [], model.log_file)
        unkeyed = {"unit": "1", "description": None, "function": None, "kind": None}
        return cls(
            outputs={name: output.model_copy(update=unkeyed) for name, output in study.outputs.items()},
            functions={
                name: UserFunction.read(output.function, ["folder", *study.inputs], study)
                for name, output in study.outputs.items()
                if output.function
            },
            end_time=None if model.end_time == "unchecked" else model.end_time,
            collapse=model.collapse,
            log=log if log.must_have or log.must_not_have else None,
            stop_is_collapse=bool(model.stop_is_collapse),
            stop_is_end=bool(model.stop_is_end),
        )

    @property
    def checks_a_clock(self) -> bool:
        """Whether the outputs' own files can show that a run was whole."""
        return self.end_time is not None and any(output.is_timed for output in self.outputs.values())

    def end(self, inputs: Mapping[str, Any]) -> float | None:
        return float(inputs[self.end_time]) if isinstance(self.end_time, str) else self.end_time

    def verdict(self, program: Sequence[Sign], inputs: Mapping[str, Any], folder: Path, deck: DeckFiles) -> Run:
        """The status and outputs of the run that left its files in `folder`.

        `program` are the signs of the run's exit, its time limit and the solver.
        """
        shown = {sign.shows for sign in program}
        if Shows.wrong_model in shown:
            return decide(program)
        was_killed = bool(shown & {Shows.crash, Shows.time_out})
        files = RunFiles(folder, was_closed=not was_killed, has_envelopes=deck.has_envelopes)
        readings, output_signs = self._read_outputs(files, inputs)
        signs = list(program)
        if self.log:
            signs += self.log.signs(folder, deck.main, has_results=bool(readings))
        if (end := self.end(inputs)) is not None:
            clocks = {
                str(self.outputs[name].file): reading.times
                for name, reading in readings.items()
                if reading.times is not None
            }
            signs = without_late_stops(signs, end)
            signs += clock_signs(clocks, end, signs, is_thinned=deck.has_thinned_recorders)
        signs += output_signs
        if self.stop_is_end:
            signs = _with_stop_as_end(signs)
        signs += self._collapse_signs(readings, by_accident=bool(shown & ACCIDENTS))
        run = decide(signs, stop_is_collapse=self.stop_is_collapse)
        if run.status in FAILED and (tail := _log_tail(folder / PRINTED_LOG)) and tail[-80:] not in run.detail:
            run = replace(run, detail=f"{run.detail}\n{tail}".strip())
        return run.plus(self._stored_values(run, readings))

    def _read_outputs(self, files: RunFiles, inputs: Mapping[str, Any]) -> tuple[dict[str, OutputReading], list[Sign]]:
        readings = {}
        signs = []
        for name, output in self.outputs.items():
            try:
                readings[name] = (
                    self._read_with_function(name, inputs, files.folder)
                    if name in self.functions
                    else files.read(output)
                )
            except Unreadable as fault:
                signs.append(Sign("outputs", Shows.unreadable, fault.cause, fault.detail))
        for reading in readings.values():
            # Where a stop is expected, NaN is one of the ways in which it shows.
            diverged = reading.has_nan and (self.stop_is_collapse or self.stop_is_end)
            if reading.fault:
                signs.append(Sign("outputs", Shows.early_end if diverged else Shows.unreadable, reading.fault))
        if readings:
            signs.append(Sign("outputs", Shows.results, f"read {', '.join(readings)}"))
        return readings, list(dict.fromkeys(signs))

    def _read_with_function(self, name: str, inputs: Mapping[str, Any], folder: Path) -> OutputReading:
        try:
            return OutputReading(float(self.functions[name]({**inputs, "folder": folder})))
        except UnlistedImport as error:
            # The study is at fault, and not this run.
            raise CampaignError(self.functions[name].explain(error)) from None
        except (Exception, SystemExit) as error:
            cause = f"the function for {name} raised {type(error).__name__}"
            raise Unreadable(cause, self.functions[name].explain(error)) from None

    def _collapse_signs(self, readings: Mapping[str, OutputReading], *, by_accident: bool) -> list[Sign]:
        """The sign that the run reached model.collapse, if it did.

        What follows a collapse does not matter: solvers often end badly there.
        """
        limit = self.collapse
        if not (limit and limit.output in readings and limit.is_reached(readings[limit.output].value)):
            return []
        output = self.outputs[limit.output]
        reading = readings[limit.output]
        # A crash or a time-out also makes a run short, or its peak small.
        if by_accident and not _partial_run_can_prove(output, limit):
            return []
        detail = f"{limit.output} is {reading.value:g}."
        return [Sign("outputs", Shows.collapse, REACHED_COLLAPSE, detail, _time_at_limit(output, reading, limit))]

    def _stored_values(self, run: Run, readings: Mapping[str, OutputReading]) -> dict[str, float]:
        """The outputs, and the columns that tell how far each can be trusted."""
        values = {name: reading.value for name, reading in readings.items()}
        values[UNPROVEN] = run.status == Status.ok and not is_proven_whole(run.signs)
        collapse_time = _collapse_time(run.signs, readings) if run.status == Status.collapsed else math.nan
        for name, output in self.outputs.items():
            reading = readings.get(name, OutputReading(math.nan))
            # Nothing holds for longer than the structure stands.
            if output.take == "time_to" or (output.reads_the_clock and _only_advances(reading)):
                values[name] = float(np.fmin(reading.value, collapse_time))
            if output.take == "time_to":
                values[until_column(name)] = math.nan if reading.end is None else reading.end
                values[guess_flag(name)] = reading.is_guessed
        return values


def _log_tail(log: Path) -> str:
    # An empty file stands in for a log that was too long to keep, and opening it would call for a new run.
    return log_tail(log) if log.is_file() and log.stat().st_size else ""


def _with_stop_as_end(signs: Sequence[Sign]) -> list[Sign]:
    """The signs under model.stop_is_end, by which a run that stops converging is whole."""
    # An analysis that fails at its first step has shown nothing.
    if any(sign.shows == Shows.stop and sign.time == 0 for sign in signs):
        return list(signs)
    run = decide(signs, stop_is_collapse=True)
    # A deck that is meant to stop may also end by a rule of its own.
    has_ended_itself = run.status == Status.not_converged and is_proven_whole(signs)
    if run.cause != STOP_IS_COLLAPSE and not has_ended_itself:
        return list(signs)
    neutral = [replace(sign, shows=Shows.nothing) if sign.shows in _STOPS else sign for sign in signs]
    return [*neutral, Sign("outputs", Shows.whole, "model.stop_is_end takes the stop for the end")]


def _only_advances(clock: OutputReading) -> bool:
    """Whether the clock's column ends at its greatest value.

    A time always does. A load factor may have fallen from its peak.
    """
    return clock.values is None or (clock.times is not None and clock.values[-1] == clock.values.max())


def _partial_run_can_prove(output: Output, limit: LimitTable) -> bool:
    """Whether a run that has reached the limit on this output at any moment has really reached it."""
    if output.reads_the_clock:
        return limit.above is not None
    if limit.above is not None:
        return output.take != "min"
    return output.take in ("min", "last", "time_to")


def _time_at_limit(output: Output, reading: OutputReading, limit: LimitTable) -> float | None:
    """When the output reached the limit, if its history tells."""
    if output.take == "time_to" or output.reads_the_clock:
        return reading.value
    if reading.times is None or reading.values is None or not _partial_run_can_prove(output, limit):
        return None
    direction: Direction
    if limit.above is None:
        direction = "down"
    elif output.take == "max_abs":
        direction = "size"
    else:
        direction = "up"
    return first_passage(reading.times, reading.values, limit.value, direction)


def _collapse_time(signs: Sequence[Sign], readings: Mapping[str, OutputReading]) -> float:
    """When the run reached model.collapse, or else when it stopped. NaN if neither is known."""
    for shows in (Shows.collapse, Shows.stop, Shows.early_end):
        if times := [sign.time for sign in signs if sign.shows == shows and sign.time is not None]:
            return min(times)
    if any(sign.shows in _STOPS for sign in signs):
        return max((reading.end for reading in readings.values() if reading.end is not None), default=math.nan)
    return math.nan
