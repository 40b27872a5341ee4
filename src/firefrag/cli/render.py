"""`render`: a scenario's deck, to run by hand."""

import shlex
import shutil
import tempfile
from argparse import Namespace
from pathlib import Path

from firefrag.campaign.plan import make_plan
from firefrag.campaign.rendering import render_scenario
from firefrag.cli.studies import study_of
from firefrag.errors import InputError


def render(options: Namespace) -> int:
    plan = make_plan(study_of(options), options.backend, to_run=False)
    out: Path = options.out
    with tempfile.TemporaryDirectory(prefix="firefrag-") as name:
        deck = Path(name)
        command = render_scenario(plan, options.scenario, deck)
        files = sorted(path.relative_to(deck) for path in deck.rglob("*") if path.is_file())
        try:
            for file in files:
                if (out / file).exists() and (out / file).read_bytes() != (deck / file).read_bytes():
                    raise InputError(
                        f"{out / file} exists, with other content. Choose another folder with --out, or remove it."
                    )
            for file in files:
                (out / file).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(deck / file, out / file)
        except OSError as error:
            raise InputError(f"Cannot write to {out}: {error.strerror}. Choose another folder with --out.") from error
    listed = ", ".join(map(str, files[:8])) + f" and {len(files) - 8} more" * (len(files) > 8)
    print(f"Wrote {listed} to {out}. To run it:\ncd {shlex.quote(str(out))} && {command}")
    return 0
