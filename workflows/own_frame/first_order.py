"""A linear elastic analysis of the cold steel. It only tells which way members bend, and which are compressed."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import splu

from firefrag.arrays import Array, floats
from firefrag.structure.frame import Frame, Member
from firefrag.structure.loading import Loading
from firefrag.structure.mesh import Mesh

# Of the six freedoms in space, those that a frame has in two and in three dimensions.
_FREEDOMS = {2: [0, 1, 5], 3: [0, 1, 2, 3, 4, 5]}
_SPRING = floats([[1, -1], [-1, 1]])
_BENDING = floats([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])


@dataclass(frozen=True)
class MemberState:
    """A member under the loads.

    Attributes:
        moves: The displacements in m of its start, its middle and its end, of shape (3, dimensions).
        compression: The greatest axial stress in Pa, with compression positive.
        bending: About the greatest stress in Pa from bending about its `axis`.
        shear: The greater of the mean shear forces in its two halves, in N.
    """

    moves: Array
    compression: float
    bending: float
    shear: float

    @property
    def is_strut(self) -> bool:
        """Whether its main action is compression."""
        return self.compression > self.bending


class FirstOrder:
    """The factorised stiffness of a frame that is no mechanism, with two elements for each member."""

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self._mesh = Mesh(replace(frame, members=[replace(member, elements=2) for member in frame.members]))
        self._kept = _FREEDOMS[frame.dimensions]
        self._equations = np.arange(6 * len(self._mesh.nodes)).reshape(-1, 6)
        for hinge in self._mesh.hinges:
            self._equations[hinge.node, :3] = self._equations[hinge.joint, :3]
        is_free = np.zeros(self._equations.size, dtype=bool)
        is_free[self._equations[:, self._kept]] = True
        for node, held in frame.supports.items():
            is_free[[6 * node + self._kept[frame.freedoms.index(freedom)] for freedom in held]] = False
        self._free = np.flatnonzero(is_free)
        self._local = {member.name: _element(frame, member) for member in frame.members}
        stiffness = self._assemble().tocsr()[self._free][:, self._free]
        # Nothing holds the rotation of a joint at which every member is hinged, so it gets a very soft spring.
        self._factors = splu((stiffness + diags_array(1e-12 * stiffness.diagonal() + 1e-6)).tocsc())

    def forces(self, loading: Loading) -> Array:
        """The load on each equation, in N and N·m."""
        forces = np.zeros(self._equations.size)
        for node, load in self._mesh.loads(loading).items():
            forces[self._equations[node, self._kept]] += load
        return forces

    def solve(self, forces: Array) -> Array:
        """The displacement of each equation, in m and rad."""
        moves = np.zeros_like(forces)
        moves[self._free] = self._factors.solve(forces[self._free])
        return moves

    def states(self, moves: Array) -> dict[str, MemberState]:
        """Each member's state at these displacements, by its name."""
        states = {}
        for member in self._frame.members:
            stiffness, turning = self._local[member.name]
            chain = moves[self._equations[self._mesh.chains[member.name]]]
            end_forces = floats([stiffness @ turning @ chain[half : half + 2].ravel() for half in (0, 1)])
            moment = float(np.abs(end_forces[:, [5, 11]]).max())
            states[member.name] = MemberState(
                moves=chain[:, : self._frame.dimensions],
                compression=float(end_forces[:, 0].max()) / member.section.area,
                bending=moment * member.depth / 2 / member.section.inertia(member.axis),
                shear=float(np.abs(end_forces[:, 1]).max()),
            )
        return states

    def _assemble(self) -> coo_array:
        blocks = []
        for name, (stiffness, turning) in self._local.items():
            matrix = turning.T @ stiffness @ turning
            blocks += [(ends, matrix) for ends in pairwise(self._mesh.chains[name])]
        for hinge in self._mesh.hinges:
            # A hinge in space still keeps its member from twisting.
            stiffness, turning = self._local[hinge.member.name]
            twist = turning[[3, 9]]
            blocks.append(((hinge.joint, hinge.node), 1e3 * stiffness[3, 3] * twist.T @ _SPRING @ twist))
        equations = np.array([self._equations[list(ends)].ravel() for ends, _ in blocks])
        rows = np.repeat(equations, 12, axis=1).ravel()
        columns = np.tile(equations, 12).ravel()
        values = floats([matrix for _, matrix in blocks]).ravel()
        return coo_array((values, (rows, columns)), shape=(self._equations.size, self._equations.size))


def _element(frame: Frame, member: Member) -> tuple[Array, Array]:
    """The stiffness of half a member in its own axes, and the matrix that turns global displacements into those."""
    length = frame.length(member) / 2
    section = member.section
    modulus = member.steel.modulus
    stiffness = np.zeros((12, 12))
    stiffness[0::6, 0::6] = modulus * section.area / length * _SPRING
    stiffness[3::6, 3::6] = modulus / 2.6 * section.torsion_constant / length * _SPRING
    out_of_plane = section.inertia("weak" if member.axis == "strong" else "strong")
    planes = (([1, 5, 7, 11], section.inertia(member.axis), length), ([2, 4, 8, 10], out_of_plane, -length))
    for freedoms, inertia, lever in planes:
        scale = floats([1, lever, 1, lever])
        stiffness[np.ix_(freedoms, freedoms)] = modulus * inertia / length**3 * _BENDING * np.outer(scale, scale)
    axes = np.zeros((3, 3))
    axes[0, : frame.dimensions] = frame.direction(member)
    axes[1, : frame.dimensions] = frame.local_y(member)
    axes[2] = np.cross(axes[0], axes[1])
    return stiffness, floats(np.kron(np.eye(4), axes))
