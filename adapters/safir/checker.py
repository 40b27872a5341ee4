"""A strict check of a deck's structure: the order of its cards, their counts and their references.

It knows the thermal, torsion and beam decks of the releases from 2016 to 2026, as far as real files show them.
SAFIR takes more than that, so the check is a gate for firefrag's decks only. `outline` reads any deck.
"""

from collections.abc import Mapping, Sized
from dataclasses import dataclass, field
from typing import Literal

from .cards import Cards

# The numbers of values that a material's line may have. None stands for no line.
_THERMAL = {
    "STEELEC3EN": (3,),
    "STEELEC3": (3,),
    "STEELEC2EN": (3,),
    "INSULATION": (7, 9),
    "SILCONC_EN": (6,),
    "CALCONC_EN": (6,),
    "CONCEN2020": (5,),
}
_MECHANICAL = {
    "STEELEC3EN": (5,),
    "STEELEC3": (5,),
    "STEC3PROBA": (5, 6),
    "STEELEC2EN": (7,),
    "SILCON_ETC": (3,),
    "INSULATION": None,
}
# A torsion analysis reads only the modulus and Poisson's ratio. GiD writes all five values of a steel.
_TORSION = {**dict.fromkeys(_THERMAL, (2, 5)), "INSULATION": None}
_MATERIALS: dict[str | None, Mapping[str, tuple[int, ...] | None]] = {
    "thermal": _THERMAL,
    "torsion": _TORSION,
    "structural": _MECHANICAL,
}
_PRINTS = ("PRINTREACT", "PRINTMN", "PRINTTMPRT", "PRINTDEPL", "PRINTVELAC", "PRINTFHE", "PRNEIBEAM", "PRNSIGMABM")
_CARDS = """
    NNODE NDIM NDOFMAX NDDLMAX FROM END_NDDL NCORES TEMPERAT TORSION STATIC DYNAMIC TETA TINITIAL COMEBACK DIAG_CAPA
    MAKE.TEM MAKE.TSH MAKE.TEMLF BEAM_TYPE NORENUM RENUMGEO NLOAD HYDROST OBLIQUE NMAT ELEMENTS SOLID BEAM NG NVOID
    NFIBER END_ELEM NODES NODE NODELINE YC_ZC FIXATIONS BLOCK SAME END_FIX NODOFSOLID NODOFBEAM TRANSLATE END_TRANS ELEM
    FRONTIER F FLUX END_FRONT SYMMETRY END_SYM PRECISION MAX_DISPL LOADS FUNCTION NODELOAD DISTRBEAM END_LOAD MASS M_NODE
    M_BEAM END_MASS MATERIALS TIME END_TIME ENDTIME EPSTH NOEPSTH IMPRESSION TIMEPRINT END_TIMEPR
"""
KNOWN_CARDS = frozenset([*_CARDS.split(), *_PRINTS])


def known_materials(analysis: str | None) -> set[str]:
    tabulated = {"USER1"} if analysis == "thermal" else set()
    return {*_MATERIALS.get(analysis, ()), *tabulated}


@dataclass
class CheckedDeck:
    """Nodes, elements and materials are numbered from 1. A solid element lists its nodes, and then its material."""

    analysis: Literal["thermal", "torsion", "structural"] = "thermal"
    dimensions: int = 2
    freedoms: int = 1
    nodes: list[list[float]] = field(default_factory=list)
    elements: list[list[int]] = field(default_factory=list)
    frontiers: list[tuple[int, list[str]]] = field(default_factory=list)
    materials: list[tuple[str, list[list[float]]]] = field(default_factory=list)
    section_files: list[str] = field(default_factory=list)
    end_time: float | None = None


def check_deck(text: str, source: str = "deck") -> CheckedDeck:
    """Read a deck's text strictly. This raises InputError at the first fault, naming `source` and the line."""
    cards = Cards(text.replace("\r\n", "\n"), source)
    deck = CheckedDeck()
    nodes = cards.count("NNODE")
    deck.dimensions = cards.whole(cards.take("NDIM", values=(1,))[0], "NDIM", 2, 3)
    needs_freedom_rows = cards.peek() == "NDDLMAX"
    deck.freedoms = cards.whole(cards.take("NDOFMAX", "NDDLMAX", values=(1,))[0], "NDOFMAX", 1, 7)
    if needs_freedom_rows and cards.peek() != "FROM":
        raise cards.fault("NDDLMAX needs FROM rows and END_NDDL. Write NDOFMAX instead.")
    if cards.peek() == "FROM":
        for values in cards.each("FROM", values=(7,)):
            cards.whole(values[2], "the last node", 1, nodes)
        cards.take("END_NDDL")
    cards.optional("NCORES")
    if cards.peek() in ("STATIC", "DYNAMIC"):
        _structure(cards, deck, nodes)
    else:
        _section(cards, deck, nodes)
    if deck.analysis == "torsion" and not cards.peek():
        return deck
    cards.take("IMPRESSION")
    cards.take("TIMEPRINT")
    _times(cards, "END_TIMEPR")
    while cards.peek():
        name = cards.peek()
        values = cards.take(*_PRINTS)
        if name == "PRNSIGMABM" and values:
            cards.whole(values[0], "the element", 1, len(deck.elements))
        elif name in ("PRINTDEPL", "PRINTFHE") and cards.at_numbers():
            cards.numbers(cards.any("the time at which printing starts"))
    return deck


def _section(cards: Cards, deck: CheckedDeck, nodes: int) -> None:
    of_a_shell = False
    if cards.optional("TORSION") is not None:
        deck.analysis = "torsion"
        cards.optional("RENUMGEO")
    else:
        cards.take("TEMPERAT", "TORSION", "STATIC", "DYNAMIC")
        for name in ("TETA", "TINITIAL"):
            cards.numbers(cards.take(name, values=(1,)))
        list(cards.each("COMEBACK", "DIAG_CAPA"))
        if cards.optional("MAKE.TEMLF") is not None:
            cards.any("the structural deck's name")
            cards.count("BEAM_TYPE")
        else:
            of_a_shell = cards.peek() == "MAKE.TSH"
            cards.take("MAKE.TEM", "MAKE.TSH")
        list(cards.each("COMEBACK", "NORENUM"))
    materials = cards.count("NMAT")
    cards.take("ELEMENTS")
    solids = cards.count("SOLID")
    for name in ("NG", "NVOID"):
        cards.count(name)
    cards.take("END_ELEM")
    _nodes(cards, deck, nodes)
    if not of_a_shell:
        for name in ("NODELINE", "YC_ZC"):
            cards.numbers(cards.take(name, values=(2,)))
    if not _fixations(cards, deck) and deck.analysis == "torsion":
        raise cards.fault("a torsion analysis needs one node held by BLOCK.")
    cards.take("NODOFSOLID")
    for values in cards.each("ELEM", values=(7,)):
        _in_order(cards, values[0], deck.elements, "element")
        is_triangle = values[4] == "0"
        corner_words = values[1:4] if is_triangle else values[1:5]
        corners = [cards.whole(word, "a node", 1, nodes) for word in corner_words]
        (y, z) = zip(*(deck.nodes[node - 1][:2] for node in corners), strict=True)
        if sum(z[i - 1] * y[i] - z[i] * y[i - 1] for i in range(len(y))) <= 0:
            raise cards.fault("the element's nodes must run anticlockwise, with z to the right and y up.")
        deck.elements.append([*corners, cards.whole(values[5], "the material", 1, materials)])
    _has(cards, deck.elements, solids, "SOLID", "elements")
    if deck.analysis == "thermal":
        cards.take("FRONTIER")
        deck.frontiers = [
            (cards.whole(v[0], "the element", 1, solids), v[1:]) for v in cards.each("F", "FLUX", values=(5,))
        ]
        cards.take("END_FRONT")
    cards.take("SYMMETRY")
    cards.take("END_SYM")
    cards.numbers(cards.take("PRECISION", values=(1,)))
    _materials(cards, deck, materials)
    if deck.analysis == "thermal":
        cards.take("TIME")
        deck.end_time = _times(cards, "END_TIME", "ENDTIME")


def _structure(cards: Cards, deck: CheckedDeck, nodes: int) -> None:
    deck.analysis = "structural"
    dynamic = cards.peek() == "DYNAMIC"
    dimensions = deck.dimensions
    method = cards.take("STATIC", "DYNAMIC", values=(1,))[0]
    if method not in ("PURE_NR", "APPR_NR") or deck.freedoms != {2: 3, 3: 7}[dimensions]:
        raise cards.fault("the method must be PURE_NR or APPR_NR, and NDOFMAX 3 in 2D or 7 in 3D.")
    loads = cards.count("NLOAD")
    cards.optional("HYDROST")
    cards.count("OBLIQUE")
    cards.optional("COMEBACK")
    cards.optional("NORENUM")
    materials = cards.count("NMAT")
    cards.take("ELEMENTS")
    beams, types = (cards.whole(word, "a count of BEAM") for word in cards.take("BEAM", values=(2,)))
    for name in ("NG", "NFIBER"):
        cards.count(name)
    cards.take("END_ELEM")
    _nodes(cards, deck, nodes)
    _fixations(cards, deck)
    cards.take("NODOFBEAM")
    while cards.peek() != "ELEM":
        deck.section_files.append(cards.any("a section file")[0])
        for values in [cards.take("TRANSLATE", values=(2,)), *cards.each("TRANSLATE", values=(2,))]:
            cards.whole(values[1], "the material", 1, materials)
        cards.take("END_TRANS")
    _has(cards, deck.section_files, types, "BEAM", "section files")
    for values in cards.each("ELEM", values=(3 + dimensions,)):
        _in_order(cards, values[0], deck.elements, "element")
        ends = [cards.whole(word, "a node", 1, nodes) for word in values[1:-1]]
        if len(set(ends)) < len(ends):
            raise cards.fault("the element names one node twice.")
        deck.elements.append([*ends, cards.whole(values[-1], "the section", 1, types)])
    _has(cards, deck.elements, beams, "BEAM", "elements")
    cards.numbers(cards.take("PRECISION", values=(1,)))
    cards.optional("MAX_DISPL")
    cards.take("LOADS")
    for _ in range(loads):
        cards.take("FUNCTION", values=(1,))
        _applied(
            cards, {"NODELOAD": (nodes, (3 * dimensions - 2,)), "DISTRBEAM": (beams, (dimensions + 1,))}, "END_LOAD"
        )
    if dynamic or cards.peek() == "MASS":
        cards.take("MASS")
        _applied(cards, {"M_NODE": (nodes, (deck.freedoms + 1,)), "M_BEAM": (beams, (dimensions,))}, "END_MASS")
    _materials(cards, deck, materials)
    cards.take("TIME")
    deck.end_time = _times(cards, "END_TIME", "ENDTIME")
    cards.take("EPSTH", "NOEPSTH")


def _nodes(cards: Cards, deck: CheckedDeck, count: int) -> None:
    cards.take("NODES")
    for values in cards.each("NODE", values=(deck.dimensions + 1, 4)):
        _in_order(cards, values[0], deck.nodes, "node")
        deck.nodes.append(cards.numbers(values[1:]))
    _has(cards, deck.nodes, count, "NNODE", "nodes")


def _fixations(cards: Cards, deck: CheckedDeck) -> int:
    cards.take("FIXATIONS")
    count = 0
    while (name := cards.peek()) in ("BLOCK", "SAME"):
        named = 1 if name == "BLOCK" else 2
        values = cards.take(name, values=(named + deck.freedoms,))
        count += 1
        for word in values[:named]:
            cards.whole(word, "a node", 1, len(deck.nodes))
        if wrong := set(values[named:]) - ({"F0", "NO"} if name == "BLOCK" else {"YES", "NO"}):
            raise cards.fault(f"{name} does not take {min(wrong)}.")
    cards.take("END_FIX")
    return count


def _applied(cards: Cards, kinds: dict[str, tuple[int, tuple[int, ...]]], end: str) -> None:
    while (name := cards.peek()) in kinds:
        values = cards.take(name, values=kinds[name][1])
        cards.whole(values[0], f"what {name} is on", 1, kinds[name][0])
        cards.numbers(values[1:])
    cards.take(end)


def _materials(cards: Cards, deck: CheckedDeck, count: int) -> None:
    cards.take("MATERIALS")
    known = _MATERIALS[deck.analysis]
    while cards.peek() not in ("TIME", "IMPRESSION", ""):
        name, *rest = cards.any("TIME")
        if deck.analysis == "thermal" and name == "USER1" and len(rest) == 1:
            row_count = cards.whole(rest[0], "the rows of USER1", 2)
            later_rows = [(4,)] * (row_count - 1)
            widths: list[tuple[int, ...] | None] = [(9, 11), *later_rows]
        elif name in known:
            widths = [known[name]]
        else:
            raise cards.fault(f"{name} is no material that firefrag knows for this kind of analysis.")
        rows = []
        for width in filter(None, widths):
            words = cards.any(f"the values of {name}")
            if len(words) not in width:
                raise cards.fault(f"{name} takes {' or '.join(map(str, width))} values here, and has {len(words)}.")
            rows.append(cards.numbers(words[:5] if name == "STEELEC2EN" else words))
        deck.materials.append((name, rows))
    _has(cards, deck.materials, count, "NMAT", "materials")


def _times(cards: Cards, *ends: str) -> float:
    end = 0.0
    while cards.at_numbers() or not end:
        values = cards.numbers(cards.any("a row of times"))
        if len(values) not in (2, 3) or values[0] <= 0 or values[1] <= end:
            raise cards.fault("a row of times is a positive step, and an end later than the last.")
        end = values[1]
    cards.take(*ends)
    return end


def _in_order(cards: Cards, word: str, before: Sized, what: str) -> None:
    if cards.whole(word, f"the {what}'s number") != len(before) + 1:
        raise cards.fault(f"{what} {len(before) + 1} must come here, and not {word}.")


def _has(cards: Cards, found: Sized, declared: int, card: str, what: str) -> None:
    if len(found) != declared:
        raise cards.fault(f"{card} declares {declared} {what}, and there are {len(found)}.")
