"""One scenario's frame as a solver gets it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from firefrag.structure.frame import Frame
from firefrag.structure.loading import Loading
from firefrag.study.expressions import value_of

from .description import STEEP, FrameDescription
from .first_order import MemberState
from .gauges import CollapseGauge, collapse_gauges, output_gauge, shape_gauges
from .imperfections import make_imperfect
from .spans import Span, find_girders, find_spans
from .tables import FrameOutput

# Steel keeps this share of its strength up to 1000 °C, so less shear than that is not worth a warning.
_LEAST_SHEAR = 0.04


@dataclass(frozen=True)
class AnalysedFrame:
    """A frame with its imperfections, and its loading with every gauge but without the fire."""

    frame: Frame
    loading: Loading
    spans: Sequence[Span]
    girders: Sequence[Span]
    collapse_gauges: Sequence[CollapseGauge]
    states: Mapping[str, MemberState]
    vertical: int

    @classmethod
    def of(
        cls, description: FrameDescription, outputs: Mapping[str, FrameOutput], inputs: Mapping[str, Any]
    ) -> "AnalysedFrame":
        """Build it from one scenario's inputs. It raises ImpossibleFrameError if they give no frame, or a mechanism."""
        straight = description.frame(inputs)
        description.refuse_mechanism(straight)
        spans = find_spans(straight)
        bows = {
            member.name: float(value_of(member.table.bow, inputs))
            for member in description.members
            if member.table.bow is not None
        }
        lean = float(value_of(description.loads.sway_imperfection, inputs))
        imperfect = make_imperfect(straight, description.loading(inputs), spans, bows, lean, description.vertical)
        struts = [name for name, state in imperfect.states.items() if state.is_strut]
        girders = find_girders(straight, spans, description.vertical, struts)
        watched = collapse_gauges(straight, spans)
        gauges = [
            *(output_gauge(name, output, straight, description.node_names) for name, output in outputs.items()),
            *(collapse.gauge for collapse in watched),
            *shape_gauges(straight, [*spans, *girders]),
        ]
        return cls(
            frame=imperfect.frame,
            loading=replace(imperfect.loading, gauges=gauges),
            spans=spans,
            girders=girders,
            collapse_gauges=watched,
            states=imperfect.states,
            vertical=description.vertical,
        )

    def is_column(self, span: Span) -> bool:
        """Whether a span is steeper than 45°, or is a strut at any slope."""
        is_steep = bool(abs(span.along[self.vertical]) > STEEP)
        return is_steep or any(self.states[member.name].is_strut for member in span.members)

    def may_fail_in_shear(self, name: str, is_heated: bool) -> bool:
        """Whether a member uses more of its shear resistance than of that to bending and compression, or than it has.

        The forces are of first order, and the shear areas about those of EN 1993-1-1, 6.2.6(3).
        """
        member = self.frame.member(name)
        section = member.section
        state = self.states[name]
        if section.shape == "tube":
            area = 2 * section.area / math.pi
        elif member.axis == "weak":
            area = 2 * section.width * section.flange
        else:
            area = section.depth * section.web * (2 if section.shape == "box" else 1)
        load = self.loading.line_loads.get(name)
        spread = abs(float(self.frame.local_y(member) @ load)) * self.frame.length(member) / 4 if load else 0.0
        stress = math.sqrt(3) * (state.shear + spread) / area
        shape_factor = section.plastic_modulus_about(member.axis) * member.depth / 2 / section.inertia(member.axis)
        strength = member.steel.yield_strength
        governs = stress > max(state.bending / shape_factor + abs(state.compression), _LEAST_SHEAR * strength)
        return stress > strength or (is_heated and governs)

    def is_of_class_4(self, name: str) -> bool:
        """Whether a member is of class 4 in fire, under its first-order stresses (EN 1993-1-2, 4.2.2)."""
        member = self.frame.member(name)
        state = self.states[name]
        strength = member.steel.yield_strength
        if member.section.bending_class_in_fire(strength) == 4:
            return True
        if state.compression <= 0:
            return False
        # A web may be 42ε/(0.67 + 0.33ψ) slender (EN 1993-1-1, Table 5.2), and ε goes with the root of the strength.
        bending = state.bending if member.axis == "strong" else 0.0
        stress_ratio = (state.compression - bending) / (state.compression + bending)
        return member.section.is_slender_in_fire(strength * (0.67 + 0.33 * stress_ratio) ** 2)
