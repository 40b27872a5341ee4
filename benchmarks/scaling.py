"""How a surrogate campaign grows with its samples and with its workers. With --hundred-million, the largest one."""

import json
import sys
import tempfile
from pathlib import Path

from measure import firefrag

SAMPLES = 1600


def cost(samples, workers=2, *flags):
    with tempfile.TemporaryDirectory() as folder:
        found = firefrag("run", "building-columns", "--samples", samples, "--workers", workers, "--out", folder, *flags)
        files = [path.stat().st_size for path in Path(folder).rglob("*") if path.is_file()]
        total = json.loads(Path(folder, "summary.json").read_text())["scenarios"]["total"]
    print(
        f"{total:,} scenarios on {workers}: {found.seconds:.1f} s, {found.peak_mb:.0f} MB in the largest process, "
        f"{len(files):,} files of {sum(files) / 1e9:.2f} GB"
    )
    return found


if __name__ == "__main__":
    if "--hundred-million" in sys.argv:
        cost(152_500)
        sys.exit()
    cost(10, 2, "--no-report")  # compiles
    small, large, alone = (cost(*case, "--no-report") for case in ((SAMPLES, 2), (10 * SAMPLES, 2), (10 * SAMPLES, 1)))
    print(f"Ten times the samples: {large.seconds / small.seconds:.1f} times the time (target: 12)")
    print(f"and {large.peak_mb / small.peak_mb:.2f} times the memory (target: 1.5)")
    print(f"Two workers: {alone.seconds / large.seconds:.2f} times one (target: 1.8)")
