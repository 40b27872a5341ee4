"""What `firefrag doctor` puts through a licensed user's SAFIR. Each case is small enough for the demonstration version."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from firefrag.arrays import floats
from firefrag.campaign.folder import remove
from firefrag.errors import FirefragError
from firefrag.physics import curves, steel
from firefrag.physics.protection import Sprayed
from firefrag.structure import verification
from firefrag.structure.exposure import Covering, Exposure, GasCurve
from firefrag.structure.frame import Frame
from firefrag.structure.loading import Heating, Loading
from firefrag.structure.response import Response
from firefrag.structure.section_heat import member_heat
from firefrag.structure.verification import Case


def cases() -> list[Case]:
    solids = [
        make(dimensions)
        for make in (verification.free_elongation, verification.thermal_bowing)
        for dimensions in (2, 3)
    ]
    sections = [_heat_transfer("bare", None), _heat_transfer("protected", Covering(Sprayed(), 0.01))]
    return [*sections, *solids, verification.restrained_bar(), verification.beam(), _logistic_beam()]


def run_self_test(analyse: Callable[[Frame, Loading, Path], Response]) -> str:
    folder, verdicts = Path(tempfile.mkdtemp(prefix="firefrag-safir-")), []
    for number, case in enumerate(cases(), start=1):
        (scratch := folder / str(number)).mkdir()
        verdicts.append(case.verdict(analyse(case.frame, case.loading, scratch)))
    report = "".join(
        f"\n  {number}. {'ok' if right else 'WRONG'}: {text}" for number, (right, text) in enumerate(verdicts, start=1)
    )
    if not all(right for right, _ in verdicts):
        raise FirefragError(
            f"SAFIR's answers are not all right, so do not trust its campaigns. The runs are in {folder}.{report}"
        )
    remove(folder)
    return f"decks, readers and answers are right{report}"


def _heat_transfer(name: str, covering: Covering | None) -> Case:
    bar, times = verification.free_elongation(), np.arange(0, 1201, 30.0)
    exposure = Exposure(GasCurve(times, curves.iso_834(times)), 4, covering)
    heat = member_heat(bar.frame.members[0], exposure, times)
    expected, loading = (
        float(heat.mean[-1, 0]),
        replace(bar.loading, events=[Heating(times, {"bar": heat}, {"bar": exposure})]),
    )

    def mean(response: Response) -> float:
        return float(response.temperatures["bar"][1][-1])

    return Case(f"{name} section after 20 min of ISO 834", bar.frame, loading, mean, expected, 0.03 * expected, "°C")


def _logistic_beam() -> Case:
    """Tells whether the last value of STEC3PROBA is the standard normal ε, as firefrag takes it to be."""
    case, temperatures = verification.beam(), floats(np.arange(400, 900))
    member = case.frame.members[0]
    frame = replace(case.frame, members=[replace(member, steel=replace(member.steel, epsilon=1.5))])
    expected = float(temperatures[np.argmax(steel.logistic_retention(temperatures, 1.5).yield_strength < 0.5)])
    return replace(case, name="beam of STEC3PROBA with ε = 1.5", frame=frame, expected=expected, tolerance=20)
