"""Stands in for SAFIR's executable, in the tests alone. It checks a deck and writes files in SAFIR's formats.

It solves no structure: every free node moves in x with the section's temperature, and runs away from 600 °C.
"""

import os
import sys
import time
from pathlib import Path

import numpy as np

from firefrag.adapters.safir.checker import check_deck
from firefrag.adapters.safir.sections import SectionFile
from firefrag.physics import steel

stem, fault = sys.argv[1], os.environ.get("STAND_IN_FAULT", "")
deck = check_deck(Path(f"{stem}.IN").read_text())
started = time.time()
print(" SAFIR version 2022.d.5 is running.")
if fault:
    sys.exit(print(fault))


def fibres():
    rows = [f" 0.0 0.0 0.1E-03 {element[-1]} 0.0" for element in deck.elements]
    return "\n".join([f"  NFIBERBEAM {len(rows)}", "  FIBERS", "  NODELINE 0. 0.", "  YC_ZC 0. 0.", *rows, ""])


def finish(times):
    steps = "".join(f" CONVERGENCE HAS BEEN OBTAINED.\n    TIME = {t:.5f}\n" for t in times)
    echo = Path(f"{stem}.IN").read_text()
    Path(f"{stem}.OUT").write_text(
        f" Licence: not for resale\n PROGRAM 'SAFIR' Ver. 2022.d.5\n{echo}{steps} ENDTIME OF THIS RUN : 1\n"
    )
    with Path(os.environ["STAND_IN_JOURNAL"]).open("a") as journal:
        journal.write(f"{deck.analysis} {started} {time.time()} {Path('identity.key').exists()}\n")


if deck.analysis == "torsion":
    Path(f"{stem}.T0R").write_text(
        fibres() + "   w\n" + " 0.0 0.0 0.0\n" * len(deck.elements) + "  GJ= 0.1E+06\n\n  COLD\n"
    )
    finish([1])
elif deck.analysis == "thermal":
    times = np.linspace(0, deck.end_time, 7)[1:]
    rows = "".join(
        f"\n TIME= {t} SECONDS\n ====\n" + "".join(f"{n + 1} {20 + t / 8:.1f}\n" for n in range(len(deck.elements)))
        for t in times
    )
    first = "b00001_1" if "MAKE.TEMLF" in Path(f"{stem}.IN").read_text() and Path("locafi.txt").exists() else stem
    Path(f"{first}.tem").write_text(fibres() + "  HOT\n" + rows)
    finish(times)
else:
    heats = []
    for name in deck.section_files:
        section = SectionFile(Path(name))
        heats.append(section.mean_temperatures())
        assert deck.dimensions == 2 or section.torsional_stiffness
    xml, times = [" <SAFIR_RESULTS>", f"<NDOFMAX>{deck.freedoms}</NDOFMAX>"], []
    for t in np.arange(20.0, deck.end_time + 1, 20):
        hottest = max(np.interp(t, [0, *ts], [20, *means]) for ts, means in heats)
        xml.append(f" <STEP>\n<TIME>{t}</TIME>\n<DISPLACEMENTS>")
        for x, *_ in deck.nodes:
            moved = x * steel.elongation(hottest) + 0.05 * (hottest > 600)
            xml.append(
                f"<ND>{deck.freedoms}</ND><Dformat><D>{moved:.6E}</D>"
                + "<D>0.1-100</D>" * (deck.freedoms - 1)
                + "</Dformat>"
            )
        xml.append("</DISPLACEMENTS>\n </STEP>")
        times.append(t)
        if hottest > 600:
            break
    Path(f"{stem}.XML").write_text("\r\n".join([*xml, " </SAFIR_RESULTS>"]))
    finish(times)
