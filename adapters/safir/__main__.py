"""For a deck that is run by hand: `python -m firefrag.adapters.safir TORSION SECTION.TEM` joins the two results."""

import sys
from pathlib import Path

from .sections import add_torsion, find_result

torsion, section = sys.argv[1:]
if (result := find_result(Path(), torsion, "tor", "t0r")) is None:
    sys.exit(f"There is no torsion result {torsion}.TOR here. Run SAFIR on {torsion} first.")
add_torsion((find_result(Path(), Path(section).stem, "tem") or Path(section)).rename(section), result)
