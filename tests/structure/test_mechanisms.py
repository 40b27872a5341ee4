from dataclasses import replace

import pytest

from firefrag.structure.frame import FREEDOMS, Frame, Member, Steel, Tie
from firefrag.structure.mechanisms import find_mechanism
from firefrag.structure.sections import catalogue_section

HINGED = (True, True)


def bar(start, end, releases=(False, False)):
    return Member(
        f"{start}-{end}", start, end, catalogue_section("HEB240"), Steel(355e6), releases=releases, up=(1, 2, 3)
    )


def test_a_portal_sways_with_four_hinges_and_not_with_three():
    nodes = [(0, 0), (0, 4), (8, 4), (8, 0)]
    four = Frame(nodes, [bar(0, 1), bar(1, 2, HINGED), bar(3, 2)], dict.fromkeys((0, 3), ("x", "y")))
    assert find_mechanism(four).freedom == "x"
    assert find_mechanism(four.with_members([bar(1, 2, (True, False))])) is None
    assert find_mechanism(replace(four, members=[*four.members, bar(0, 2, HINGED)])) is None
    assert find_mechanism(replace(four, ties=[Tie(0, 1)])) is None


@pytest.mark.parametrize(("rise", "found"), [(0.0, (1, "y")), (0.001, None)])
def test_three_hinges_are_a_mechanism_only_in_one_line(rise, found):
    frame = Frame(
        [(0, 0), (5, rise), (10, 0)], [bar(0, 1, HINGED), bar(1, 2, HINGED)], dict.fromkeys((0, 2), ("x", "y"))
    )
    assert find_mechanism(frame) == found


def test_a_long_chain_of_members_is_sound():
    assert (
        find_mechanism(Frame([(x, 0) for x in range(501)], [bar(x, x + 1) for x in range(500)], {0: FREEDOMS[2]}))
        is None
    )


def test_in_space_a_beam_on_two_ball_joints_spins():
    frame = Frame([(0, 0, 0), (5, 0, 0)], [bar(0, 1)], dict.fromkeys((0, 1), ("x", "y", "z")))
    assert find_mechanism(frame).freedom == "rx"
    assert find_mechanism(replace(frame, supports={0: ("x", "y", "z", "rx"), 1: ("y", "z")})) is None
