"""`design`: the thickness of protection that meets a target risk."""

import json
from argparse import Namespace
from dataclasses import asdict

from firefrag import designing
from firefrag.buildings.sizing import Sizing
from firefrag.report.console import aligned
from firefrag.study.overrides import parse_setting
from firefrag.wording import interval, number

_FORWARDED_FLAGS = ("annual", "reliability_index", "backend", "samples", "seed", "workers", "cluster", "budget")


def design(options: Namespace) -> int:
    flags = {name: getattr(options, name) for name in _FORWARDED_FLAGS}
    flags["report"] = not options.no_report
    sizings = designing.design(options.study, options.out, set=dict(map(parse_setting, options.set)), **flags)
    if options.json:
        print(json.dumps(list(map(asdict, sizings))))
        return 0
    headings = [
        "case",
        "thickness (mm)",
        "95 % interval",
        "failures a year",
        "95 % interval",
        "index",
        "by the lognormal",
        "version",
    ]
    print(aligned([headings, *map(_row, sizings)]))
    printed: set[str] = set()
    for sizing in sizings:
        exclusions = [f"{cause['count']:,} {cause['status']}: {cause['cause']}" for cause in sizing.exclusions]
        notes = [f"No thickness. {sizing.problem}"] if sizing.problem else []
        notes += [text for text in (*sizing.warnings, *exclusions) if text not in printed]
        printed.update(notes)
        if notes:
            print(f"\n{sizing.case}", *notes, sep="\n- ")
    if any(sizing.thickness_mm is not None for sizing in sizings):
        print("\nEach thickness is nominal, and meets the target at the upper end of its risk's interval.")
        print("There is no margin for the model's error.")
    print(
        "design.json has each case in full. The folder's own report is of the study's thicknesses, not of the design."
    )
    print("`firefrag report DIR --version N` writes the report of a designed thickness.")
    return 0


def _row(sizing: Sizing) -> list[str]:
    if sizing.thickness_ci_mm is None or sizing.annual_ci is None:
        return [sizing.case, "–", "", "", "", "", "", str(sizing.version)]
    return [
        sizing.case,
        str(sizing.thickness_mm),
        " to ".join(map(str, sizing.thickness_ci_mm)),
        number(sizing.annual),
        interval((sizing.annual_ci[0], sizing.annual_ci[1])),
        number(sizing.reliability_index),
        number(sizing.annual_lognormal),
        str(sizing.version),
    ]
