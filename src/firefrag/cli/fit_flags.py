"""For `fit`: which method the flags ask for, and whether they go together."""

import math
from argparse import Namespace

from firefrag.errors import InputError

_DEMAND_FLAGS = {"abs", "signed"}
_RUN_FLAGS = {"case", "collapsed", "finished", "wide", "empty", *_DEMAND_FLAGS}
# For each kind of table: the flags that it needs, and the further ones that it takes.
_FLAGS = {
    "counts": ({"failures", "trials"}, {"second_im", "case"}),
    "cloud": ({"edp", "limit"}, {*_RUN_FLAGS, "censor_above", "drop_below", "below"}),
    "stripes": ({"edp", "limit"}, {*_RUN_FLAGS, "below", "common_dispersion"}),
    "incremental": ({"edp", "limit", "case"}, {*_RUN_FLAGS, "family"}),
    "capacities": (set[str](), {"survived", "family", "second_im", "case"}),
    "surface": ({"edp", "limit", "second_im"}, {*_DEMAND_FLAGS, "case"}),
}


def choose_method(options: Namespace) -> str:
    """Return the kind of fit: counts, cloud, stripes, incremental, capacities or surface."""
    flags = set[str]().union(*(needed | further for needed, further in _FLAGS.values()))
    # A value of 0 counts as given.
    given = {flag for flag in flags if getattr(options, flag) is not None and getattr(options, flag) is not False}
    method = _implied_method(options, given)
    _check_flags(options, given, method)
    return method


def _implied_method(options: Namespace, given: set[str]) -> str:
    if given & {"failures", "trials"} and options.method in (None, "stripes"):
        return "counts"
    if not given and options.method is None:
        raise InputError("Give --edp COL --limit X, or --failures COL --trials COL, or --method capacities.")
    if options.second_im and options.method in (None, "cloud"):
        return "surface"
    if options.method:
        return str(options.method)
    return "incremental" if options.case or options.wide else "cloud"


def _check_flags(options: Namespace, given: set[str], method: str) -> None:
    needed, further = _FLAGS[method]
    if options.wide:
        if clashing := given & {"case", "collapsed", "finished"}:
            raise InputError(f"With --wide each column is a case and each cell a run, so --{min(clashing)} must go.")
        further = further | (needed & {"edp"})
        needed = needed - {"edp", "case"}
    elif options.empty:
        raise InputError("--empty goes with --wide. In other tables, mark runs with --collapsed or --finished.")
    for faulty, problem in ((needed - given, "needs"), (given - needed - further, "does not take")):
        if faulty:
            raise InputError(f"A fit of this kind ({method}) {problem} --{min(faulty).replace('_', '-')}.")
    if not all(map(math.isfinite, options.limit or ())) or (method == "surface" and len(options.limit) > 1):
        raise InputError("--limit must be a finite number, and a surface takes only one.")
    if options.abs and (options.signed or min(options.limit) < 0):
        raise InputError(
            "--abs takes the size of each demand, so it goes with neither --signed nor a negative --limit."
        )
