"""Run a rendered model by hand: `python -m firefrag.adapters.fibre model.json`."""

import argparse
import sys
from pathlib import Path

from firefrag.errors import FirefragError, InputError

from . import files
from .analysis import Analysis
from .refusals import refusal


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m firefrag.adapters.fibre",
        description="Analyse a model from `firefrag render`, and write its readings beside it as history_N.csv.",
    )
    parser.add_argument("model", type=Path)
    parser.add_argument("--refine", type=float, default=1.0, metavar="N", help="take N times as many steps (1 to 100)")
    arguments = parser.parse_args()
    if not 1 <= arguments.refine <= 100:
        parser.error("--refine must be from 1 to 100.")
    try:
        frame, loading = files.read_model(arguments.model)
        if reason := refusal(frame, loading):
            raise InputError(f"Cannot take this model: {reason}")
        response = Analysis(frame, loading, arguments.refine).run()
        files.write_histories(response, arguments.model.parent)
    except (FirefragError, OSError) as error:
        sys.exit(str(error))
    print(f"{response.status.name}: {response.cause or 'the frame stands'}. {response.detail}".strip())
    if response.periods:
        print("Periods:", ", ".join(f"{period:.4g} s" for period in response.periods))


if __name__ == "__main__":
    main()
