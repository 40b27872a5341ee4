"""A study's frame in the terms of its drawings."""

from collections.abc import Collection, Mapping
from typing import Any

from firefrag.arrays import Array, floats
from firefrag.report.frame_figure import FrameSketch, SketchedMember
from firefrag.study.expressions import Number, value_of

from .description import FrameDescription


def sketch_of(description: FrameDescription, heated: Collection[str], inputs: Mapping[str, Any]) -> FrameSketch:
    """The straight frame with the loads that the study gives. Its members run as a solver has them."""
    names = description.node_names

    def values(loads: Mapping[str, list[Number]]) -> dict[str, Array]:
        return {name: floats([value_of(part, inputs) for part in load]) for name, load in loads.items()}

    members = [
        SketchedMember(
            name=member.name,
            section=described.table.section
            + (", weak axis" if member.axis == "weak" else "")
            + (", slab" if member.slab else ""),
            start=names[member.start],
            end=names[member.end],
            hinges=member.releases,
            is_heated=member.name in heated,
        )
        for described, member in zip(description.members, description.frame(inputs).members, strict=True)
    ]
    return FrameSketch(
        nodes=description.points(inputs),
        members=members,
        supports={
            node: held if isinstance(held, str) else ", ".join(held) for node, held in description.supports.items()
        },
        line_loads=values(description.loads.line_kn_m),
        point_loads=values(description.loads.point_kn),
        vertical=description.vertical,
    )


def member_moves(sketch: FrameSketch, stored: Array) -> dict[str, Array]:
    """Each member's displacements at its ends and quarter points, from a stored shape."""
    moves = stored.reshape(-1, sketch.dimensions)
    at_nodes = dict(zip(sketch.nodes, moves, strict=False))
    inner = moves[len(sketch.nodes) :].reshape(len(sketch.members), 3, -1)
    return {
        member.name: floats([at_nodes[member.start], *quarters, at_nodes[member.end]])
        for member, quarters in zip(sketch.members, inner, strict=True)
    }
