"""Warnings about a study of a user's deck: those that its files give before any run, and those that its results give."""

import os
import re
from collections.abc import Iterator, Sequence

import numpy as np

from firefrag import deck_text
from firefrag.analysis.limit_verdicts import JUDGED_AT_COLLAPSE, Limit
from firefrag.campaign.results import StageResults
from firefrag.campaign.status import Status
from firefrag.structure.adapter import WitnessAdapter
from firefrag.wording import counted

from .deck import OwnDeck
from .functions import UserFunction
from .neighbours import how_to_list
from .study import OwnStudy

_ABSOLUTE_PATH = re.compile(r"""(?<![^\s"'={(,])(?:[A-Za-z]:[/\\]|~?/)\w[^\s"'{}(),;]*""")
_QUOTED_PATH = re.compile(r"""["']((?:[A-Za-z]:[/\\]|~?/)\w[^"'\n]*)["']""")
_SYSTEM_PATHS = ("/dev/", "/proc/", "/bin/", "/usr/bin/")
_MAX_PATH_WARNINGS = 5


def deck_warnings(study: OwnStudy, deck: OwnDeck) -> Iterator[str]:
    judge = deck.judge
    files = deck.files
    has_witness = deck.backend.can(WitnessAdapter)
    if not (has_witness or judge.log or judge.checks_a_clock or judge.stop_is_end):
        ignored = "" if judge.end_time is None else "model.end_time checks nothing, as no output has a time column. "
        yield (
            f"{ignored}Nothing shows that a run was whole, so one that stops early with exit code 0 would count as ok. "
            "Give model.log_must_have or model.log_must_not_have, or model.end_time and an output with a time column."
        )
    if not has_witness and files.mentions(r"\bopenseespy\b|(?m:^\s*model\s+(?:basic|BasicBuilder)\b)"):
        yield 'This looks like an OpenSees deck. backends = ["opensees"] would notice its failed steps and script errors.'
    yield from files.warnings
    yield from _unkeyed_file_warnings(study, deck)
    yield from _unused_input_warnings(study, deck)
    for name in files.filled:
        for line in deck_text.long_comment_lines(files.templates.sources[name], name):
            yield (
                f"{name}, line {line}: Jinja takes {{# for the start of a comment, and removes all up to the next #}}. "
                "If the brace is the deck's own, put a space after it."
            )
    if files.mentions(r"""["'{\s]\.\.[/\\]\w"""):
        yield "The deck names a path with ../, and a run has nothing above its own folder. Name that file without the ../."
    if deck_text.is_tcl(files.main):
        yield from _integer_division_warnings(study)


def function_warnings(function: UserFunction) -> Iterator[str]:
    yield from map(how_to_list, function.unlisted())
    yield from map(how_to_list, function.neighbourhood.on_python_path(function.sources(), function.module_names()))
    yield from _absolute_path_warnings(os.path.basename(function.path), function.source)  # noqa: PTH119 - it is text


def result_warnings(stage: StageResults, limits: Sequence[Limit]) -> Iterator[str]:
    if any((chunk.columns["status"] == Status.not_converged).any() for chunk in stage.chunks("status")):
        yield "If a loss of convergence is this structure's failure, set model.stop_is_collapse = true."
    for limit in limits:
        if limit.below and not limit.parts:
            too_short = 0
            not_reached = 0
            for chunk in stage.chunks(*limit.columns):
                status = chunk.columns["status"]
                values = chunk.columns[limit.output]
                not_reached += int(((status == Status.collapsed) & (values > limit.value)).sum())
                lasted = np.where(np.isnan(values), chunk.columns[limit.until], np.inf) if limit.until else values
                too_short += int(((status == Status.ok) & (lasted < limit.value * (1 - 1e-5))).sum())
            if too_short and (limit.until or limit.course == "duration"):
                yield (
                    f"{limit.name}: {counted(too_short, 'whole run')} ended before the time {limit.value:g}, with no failure. "
                    "They count as safe, which nothing shows. Analyse at least as long as the limit."
                )
            if not_reached and limit.course not in JUDGED_AT_COLLAPSE:
                yield (
                    f"{limit.name}: {counted(not_reached, 'collapse')} with {limit.output} over {limit.value:g} count as "
                    f'failed. If it is the time, load or temperature at failure, set outputs.{limit.output}.kind = "capacity".'
                )


def _unkeyed_file_warnings(study: OwnStudy, deck: OwnDeck) -> Iterator[str]:
    sources = deck.files.python_sources()
    listed = deck.files.module_names()
    warnings = [how_to_list(path) for path in deck.neighbourhood.unlisted(sources, listed)]
    warnings += map(how_to_list, deck.neighbourhood.on_python_path(sources, listed))
    for function in deck.judge.functions.values():
        warnings += function_warnings(function)
    texts = deck.files.texts() | {f"constants.{name}": str(value) for name, value in study.constants.items()}
    texts |= {f"grid.{name}": str(axis.levels) for name, axis in study.grid.items()}
    paths = [warning for name, text in texts.items() for warning in _absolute_path_warnings(name, text)]
    yield from dict.fromkeys([*warnings, *paths[:_MAX_PATH_WARNINGS]])


def _absolute_path_warnings(name: str, text: str) -> Iterator[str]:
    """Warn of the first absolute path in `text` that exists on this machine. Comment lines are skipped."""
    code = re.sub(r"(?m)^[ \t]*(?:#|\*\*).*", "", text)
    for path in dict.fromkeys([*_QUOTED_PATH.findall(code), *_ABSOLUTE_PATH.findall(code)]):
        if not path.startswith(_SYSTEM_PATHS) and os.path.exists(os.path.expanduser(path)):  # noqa: PTH110, PTH111 - never raise
            yield (
                f"{name} names {path} by an absolute path, so a change to it would go unnoticed. "
                "If it is an input, add it to model.files, and name it by its path in the run's folder."
            )
            return


def _unused_input_warnings(study: OwnStudy, deck: OwnDeck) -> Iterator[str]:
    templates = deck.files.templates
    if study.fire and not templates.names_used() & {"fire", *study.heated} and not deck.files.mentions(r"\.csv\b"):
        yield "The deck reads no temperatures, so the fire does not reach it. Use a list such as fire.gas_c, or fire.csv."
    used = templates.names_used() | {deck.judge.end_time} | study.names_in_expressions
    for function in deck.judge.functions.values():
        used |= set(function.takes(study.inputs))
    for name in study.given_inputs:
        if name in used or (study.fire and study.fire.file_axis == name):
            continue
        if name not in study.constants or not study.model.surrogate:
            yield f'No template or function uses "{name}", so it changes nothing. Write {{{{ {name} }}}} in the deck.'


def _integer_division_warnings(study: OwnStudy) -> Iterator[str]:
    listed = {f"grid.{name}": axis.levels for name, axis in study.grid.items()}
    listed |= {f"variables.{name}": list(variable.values or ()) for name, variable in study.variables.items()}
    for key, values in listed.items():
        whole = [value for value in values if isinstance(value, int)]
        if 0 < len(whole) < len(values):
            yield (
                f"{key} has numbers with and without a point, and Tcl divides whole numbers as such: 1/2 is 0. "
                f"Write {whole[0]}.0 for {whole[0]}."
            )
