"""`fit`: a curve from anyone's table."""

import json
import math
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from firefrag import fragility
from firefrag.arrays import Mask
from firefrag.campaign.stages import Quantity
from firefrag.errors import InputError
from firefrag.fragility import Fit, Unidentifiable
from firefrag.fragility.capacities import Family
from firefrag.fragility.checks import BadValue
from firefrag.fragility.runs import Runs, Treatment
from firefrag.report import canvas, curve_figures
from firefrag.report.findings import Fragility, Scatter
from firefrag.report.parts import Drawing
from firefrag.tables import Dialect, Table, read_table
from firefrag.wording import counted, interval, number

_COLUMNS = ("im", "second_im", "edp", "failures", "trials", "collapsed", "finished", "case", "survived")
# For each kind of table: the flags that it needs, and the further ones that it takes.
_FLAGS = {
    "counts": ({"failures", "trials"}, {"second_im"}),
    "cloud": ({"edp", "limit"}, {"collapsed", "finished", "censor_above", "drop_below", "below"}),
    "stripes": ({"edp", "limit"}, {"collapsed", "finished", "below", "common_dispersion"}),
    "incremental": ({"edp", "limit", "case"}, {"collapsed", "finished", "family"}),
    "capacities": (set[str](), {"survived", "family", "second_im"}),
    "surface": ({"edp", "limit", "second_im"}, set[str]()),
}


def fit(options: Namespace) -> int:
    method = _method(options)
    names = [name for key in _COLUMNS if (name := getattr(options, key))]
    table = read_table(options.file, names, Dialect(options.encoding, options.decimal, options.sheet))
    with _naming_cells(table, options):
        if options.second_im:
            return _show_surface(_surface(table, options, method), options)
        curves = _curves(table, options, method)
    if not any(curve.fit for curve in curves):
        raise InputError(f"{table.source}: {curves[0].problem}")
    if options.plot:
        _plot(curves, Quantity("1", table.headings[options.im]), options.plot)
    fits = {curve.limit_state: curve.fit for curve in curves if curve.fit}
    crossed = [str(c) for c in fragility.crossings(fits, next(iter(fits.values())).im_range)] if options.limit else []
    if options.json:
        values = [_as_json(curve, crossed) for curve in curves]
        print(json.dumps(values[0] if len(values) == 1 else values))
    else:
        print("\n\n".join(_describe(curve, len(curves) > 1) for curve in curves))
    for warning in dict.fromkeys([*(warning for fit in fits.values() for warning in fit.warnings), *crossed]):
        print(f"Warning: {warning}", file=sys.stderr)
    return 0


def _method(options: Namespace) -> str:
    flags = set[str]().union(*(needed | further for needed, further in _FLAGS.values()))
    given = {flag for flag in flags if getattr(options, flag) is not None and getattr(options, flag) is not False}
    if given & {"failures", "trials"} and options.method in (None, "stripes"):
        method = "counts"
    elif not given and options.method is None:
        raise InputError("Give --edp COL --limit X, or --failures COL --trials COL, or --method capacities.")
    else:
        method = options.method or ("incremental" if options.case else "cloud")
    method = "surface" if method == "cloud" and options.second_im else method
    needed, further = _FLAGS[method]
    for faulty, problem in ((needed - given, "needs"), (given - needed - further, "does not take")):
        if faulty:
            raise InputError(f"A fit of this kind ({method}) {problem} --{min(faulty).replace('_', '-')}.")
    if not all(map(math.isfinite, options.limit or ())) or (method == "surface" and len(options.limit) > 1):
        raise InputError("--limit must be a finite number, and a surface takes only one.")
    if options.common_dispersion and options.finished:
        raise InputError("--common-dispersion does not take --finished. Decide those rows first.")
    return method


@contextmanager
def _naming_cells(table: Table, options: Namespace) -> Iterator[None]:
    """The library counts values; users count rows."""
    try:
        yield
    except BadValue as error:
        column = getattr(options, {"capacities": "im", "second": "second_im"}.get(error.argument, error.argument))
        raise table.fault(column, error.index, error.problem) from None
    except Unidentifiable as error:
        raise InputError(f"{table.source}: {error}") from None


def _curves(table: Table, options: Namespace, method: str) -> list[Fragility]:
    im = table.numbers(options.im)
    if method == "counts":
        counted_fit = fragility.fit_stripes(im, table.numbers(options.failures), table.numbers(options.trials))
        return [Fragility("failure", options.im, {}, counted_fit)]
    if method == "capacities":
        survived = _flags(table, options.survived)
        if options.family == "both":
            return [
                Fragility(fit.method, options.im, {}, fit) for fit in fragility.rank_families(im, survived=survived)
            ]
        return [
            Fragility(
                "failure", options.im, {}, fragility.fit_capacities(im, survived=survived, family=_family(options))
            )
        ]
    collapsed, unfinished = _flags(table, options.collapsed), ~_flags(table, options.finished, True)
    unfinished &= ~collapsed
    edp = table.numbers(options.edp, optional=collapsed | unfinished)
    runs = Runs(im, edp, collapsed, np.zeros(len(im), dtype=bool), unfinished)
    limits = {
        f"{options.edp} {'≤' if options.below else '≥'} {x:g}": x
        for x in sorted(set(options.limit), reverse=options.below)
    }
    scatter = partial(Scatter.of, runs, Quantity("1", table.headings[options.edp]))
    if options.common_dispersion:
        fits = fragility.fit_stripes_jointly(im, {name: runs.exceeding(x, options.below) for name, x in limits.items()})
        return [Fragility(name, options.im, {}, fit, scatter=scatter(limits[name])) for name, fit in fits.items()]
    return [
        Fragility.fitted(
            name,
            options.im,
            {},
            _fitter(table, options, method, runs, limit),
            int(unfinished.sum()),
            scatter=scatter(limit),
        )
        for name, limit in limits.items()
    ]


def _fitter(table: Table, options: Namespace, method: str, runs: Runs, limit: float) -> Callable[[Treatment], Fit]:
    if options.family == "both":
        raise InputError(
            "--family both is for --method capacities. Fit lognormal and gev in turn, and compare their aicc."
        )

    def fitter(treatment: Treatment) -> Fit:
        r, rows = runs.treated(treatment), np.flatnonzero(runs.kept(treatment))
        try:
            if method == "stripes":
                return r.stripes(limit, options.below)
            if method == "cloud":
                return r.cloud(limit, options.below, options.censor_above, options.drop_below)
            cases, family = np.array(table.labels(options.case))[rows], _family(options)
            return fragility.fit_incremental(
                cases, r.im, r.edp, limit, collapsed=r.collapsed, safe=r.safe, family=family
            )
        except BadValue as error:
            raise BadValue(error.argument, int(rows[error.index]), error.problem) from None

    return fitter


def _family(options: Namespace) -> Family:
    return "gev" if options.family == "gev" else "lognormal"


def _flags(table: Table, column: str | None, default: bool = False) -> Mask:
    return table.flags(column) if column else np.full(len(table), default)


def _surface(table: Table, options: Namespace, method: str) -> fragility.Surface:
    if options.plot or options.family:
        raise InputError("A surface takes neither --plot nor --family.")
    first, second = table.numbers(options.im), table.numbers(options.second_im)
    if method == "counts":
        return fragility.fit_stripes_surface(
            first, second, table.numbers(options.failures), table.numbers(options.trials)
        )
    if method == "capacities":
        return fragility.fit_capacity_surface(first, second, survived=_flags(table, options.survived))
    return fragility.fit_cloud_surface(first, second, table.numbers(options.edp), options.limit[0])


def _show_surface(surface: fragility.Surface, options: Namespace) -> int:
    if options.json:
        print(json.dumps(surface.as_json()))
        return 0
    print(f"{surface.method}, n = {surface.n:,}: P = Φ(c0 + c1 ln {options.im} + c2 ln {options.second_im})")
    for index, (value, bounds) in enumerate(zip(surface.coefficients, surface.coefficient_ci, strict=True)):
        print(f"  c{index}  {number(value, 4)}  (95 %: {interval(bounds)})")
    print(f"  {surface.goodness.statistic} {number(surface.goodness.value)}")
    return 0


def _as_json(curve: Fragility, crossed: Sequence[str]) -> dict[str, Any]:
    value = {
        key: item for key, item in curve.as_json().items() if key not in ("group", "published", "im", "limit_state")
    }
    if curve.fit:
        value["warnings"] += crossed
    return {**value, "limit": curve.scatter and curve.scatter.limit}


def _describe(curve: Fragility, titled: bool) -> str:
    lines = [curve.limit_state] * titled
    if (fit := curve.fit) is None:
        return "\n".join([*lines, f"No curve. {curve.problem}"])
    p_value = "" if fit.goodness.p_value is None else f", p = {fit.goodness.p_value:.3f}"
    lines += [
        f"method      {fit.method}, n = {fit.n:,}{'' if fit.increasing else '; the curve falls as the measure grows'}",
        f"median      {number(fit.median, 4)}  (95 %: {interval(fit.median_ci)})",
        f"dispersion  {number(fit.dispersion, 4)}  (95 %: {interval(fit.dispersion_ci)})",
        f"goodness    {fit.goodness.statistic} {number(fit.goodness.value)}{p_value}",
    ]
    if fit.parameters:
        lines.append("parameters  " + ", ".join(f"{name} {value:.6g}" for name, value in fit.parameters.items()))
    for bound, word in ((curve.if_failed, "failed"), (curve.if_safe, "safe")):
        if bound:
            found = (
                f"median {number(bound.fit.median, 4)}, dispersion {number(bound.fit.dispersion, 4)}"
                if bound.fit
                else bound.problem
            )
            lines.append(
                f"With the {counted(curve.numerical_failures, 'unfinished run')} {word}, and not left out: {found}"
            )
    return "\n".join(lines)


def _plot(curves: Sequence[Fragility], measure: Quantity, path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot {path}: the name must end in .png, .svg or .pdf.")
    try:
        canvas.save(Drawing("fit", "", partial(curve_figures.draw_curves, curves=curves, measure=measure)), [path])
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place with --plot.") from error
