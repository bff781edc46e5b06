"""Both layers at once. A binary x[d] says that duty d is worked, and y[s] that segment s is cut.

    minimise    sum(c[d] * x[d] for each legal duty d)
    subject to  sum(x[d] for each duty d that holds s) == y[s]    for each segment s    (link)
                y obeys the rows of layer 1                                     (cover, short)
                x obeys the side rows of layer 2                                (side)

Branch and price substitutes y away, and keeps layer 1's rows only. Other solvers are given y. It
leaves the LP relaxation as it is, but they close the gap far sooner by branching on it.
"""

import numpy as np
from scipy import sparse

from ...problem import CrewProblem
from ..partition import Columns, Model, Rows
from .duties import DutyFormulation
from .segments import SegmentFormulation


class JointFormulation(DutyFormulation):
    """Each column is a duty over any segments that a legal plan can hold."""

    def __init__(self, problem: CrewProblem) -> None:
        self._layer_1 = SegmentFormulation(problem)
        super().__init__(problem.instance, self._layer_1.segments)

    def _plan_rows(self) -> tuple[int, Rows]:
        return self._layer_1.covers, self._layer_1.rows

    def _covered_times(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """A rest follows each piece that no segment goes on from."""
        pieces = {piece.id: (piece.start, piece.end) for piece in self._instance.pieces}
        starts, ends = np.array([pieces[name] for name in self._instance.positions]).T
        inner = {piece for segment in self.segments for piece in segment.pieces[:-1]}
        is_last = np.array([name not in inner for name in self._instance.positions])
        return starts, ends, ends - starts, self.table.params.min_rest * is_last

    def model(self, columns: Columns) -> Model:
        """The variables are x and then y. The rows are the links and then layer 1's."""
        zeros = np.zeros(self.items, np.int64)
        link = [columns.incidence(self.items), -sparse.eye_array(self.items)]
        plan = [self.rows.beside_items(columns), self.rows.weights]
        return Model(
            costs=np.concatenate([columns.costs, zeros]),
            matrix=sparse.block_array([link, plan], format="csc"),
            lower=np.concatenate([zeros, self.rows.lower]),
            upper=np.concatenate([zeros, self.rows.upper]),
        )

    def ones(self, columns: Columns, chosen: np.ndarray) -> np.ndarray:
        return np.concatenate([chosen, len(columns) + columns.take(chosen).items])

    def narrow(self, allowed: np.ndarray) -> np.ndarray:
        return self._layer_1.narrow(allowed)

    def variable_names(self, columns: Columns) -> list[str]:
        return [*super().variable_names(columns), *(f"segment_{s}" for s in self.item_names)]

    def row_names(self) -> list[str]:
        links = (f"link_{s}" for s in self.item_names)
        return [*links, *self._layer_1.row_names(), *self.side_names]
