"""`design`."""

import json
from argparse import Namespace
from dataclasses import asdict

from firefrag import designing
from firefrag.buildings.risk import NOTABLE_EXTRAPOLATION
from firefrag.report.console import aligned
from firefrag.study.overrides import parse_setting
from firefrag.wording import number

_PASSED_ON = ("annual", "reliability_index", "backend", "samples", "seed", "workers", "cluster", "budget")


def design(options: Namespace) -> int:
    flags = {name: getattr(options, name) for name in _PASSED_ON}
    found = designing.design(options.study, options.out, set=dict(map(parse_setting, options.set)), **flags)
    if options.json:
        print(json.dumps(list(map(asdict, found))))
        return 0
    rows = [
        [
            s.case,
            "–" if s.thickness_mm is None else str(s.thickness_mm),
            *map(number, (s.annual, s.reliability_index, s.annual_with_1_mm_less)),
        ]
        for s in found
    ]
    print(aligned([["case", "thickness (mm)", "failures a year", "index", "with 1 mm less"], *rows]))
    for s in found:
        if s.problem or (s.beyond_data or 0) > NOTABLE_EXTRAPOLATION:
            print(
                f"{s.case}: {s.problem or f'{s.beyond_data:.0%} of this risk comes from fire loads outside the grid.'}"
            )
    print(
        "Thicknesses are nominal. The risks rest on the tail of a fitted lognormal, and have no margin for the model's error."
    )
    return 0
