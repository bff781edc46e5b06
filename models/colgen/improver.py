"""Better solutions: search one neighbourhood of the incumbent after another, each by a small tree.

Nothing here proves a bound.
"""

import math
import time
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..partition import Columns
from .archive import Archive
from .freezing import freeze, freeze_columns
from .incumbent import Incumbent
from .master import Relaxation
from .neighbourhoods import Neighbourhood, by_lp, by_time, by_train, recut_near
from .node import Node
from .rough import RoughMaster
from .tree import Style, Tree

STYLE = Style(tries=False, plunge=1.0, triples=0, listed=20_000)
FEWEST_NODES = 12
MANY_ITEMS = 300
"""On a given plan with more segments, a plunge is so slow that the first try freezes columns."""
ROUNDS = 100
"""Of freezing a part of a plan. A whole plan gets twice as many."""


@dataclass
class _Move:
    """A way to look for a better solution, and how it has done lately."""

    steps: Callable[["_Move"], Iterator[None]]
    size: float
    gain: float = 0.0
    seconds: float = 1e-3
    charged: float = 0.0
    """The move that has been charged least goes next. One that gains is charged less."""


class Improver:
    """`guide` gives a promising node of the main tree, with its relaxation."""

    def __init__(
        self,
        guide: Callable[[], tuple[Node, Relaxation]],
        best: Incumbent,
        halt: np.ndarray,
        rng: np.random.Generator,
    ) -> None:
        self._guide, self._best, self._halt, self._rng = guide, best, halt, rng
        self._root, self._archive = Node.root(best.formulation), Archive()
        self._nodes = float(FEWEST_NODES)
        """The nodes that a small tree may solve. They grow while nothing is gained."""
        self._gained = 0

    def steps(self) -> Iterator[None]:
        """It never ends, and pauses after each LP."""
        best = self._best
        yield from self._afresh(
            frozen=best.formulation.has_rivals or best.formulation.items > MANY_ITEMS
        )
        while best.columns is None:
            self._nodes *= 1.2
            yield
            yield from self._afresh(frozen=best.formulation.has_rivals)
        share = min(0.4, 20 / len(best.columns))
        moves = [_Move(partial(self._explore, near), share) for near in (by_lp, by_train, by_time)]
        if best.formulation.has_rivals:
            moves += [_Move(partial(self._explore, recut_near), 0.1)]
            moves += [_Move(self._refreeze, 0.4), _Move(self._mix, 1)]
        while True:
            move = min(moves, key=lambda move: move.charged)
            self._gained, seconds, began = 0, 0.0, time.thread_time()
            for _ in move.steps(move):
                seconds += time.thread_time() - began
                yield
                began = time.thread_time()
            seconds += time.thread_time() - began
            move.gain, move.seconds = 0.85 * move.gain + self._gained, 0.85 * move.seconds + seconds
            fastest = max(move.gain / move.seconds for move in moves) + 1e-9
            move.charged += seconds / (0.4 + move.gain / move.seconds / fastest)
            self._nodes = max(FEWEST_NODES, self._nodes * (0.8 if self._gained else 1.02))
            yield

    def _explore(self, neighbourhood: Neighbourhood, move: _Move) -> Iterator[None]:
        """A neighbourhood grows when it is searched to the end, and shrinks when it is not."""
        now, lead = self._best.columns, self._guide()[1]
        assert now is not None
        node = neighbourhood(self._root, now, lead, move.size, self._rng)
        finished = yield from self._search(node, lead, now)
        move.size = min(1.0, move.size * (1.08 if finished else 1 / 1.08))

    def _refreeze(self, move: _Move) -> Iterator[None]:
        """Freeze a part of the plan anew, and take the best of the old and the new."""
        now, lead = self._best.columns, self._guide()[1]
        assert now is not None
        size = min(1.0, move.size * self._rng.uniform(0.4, 1.6))
        node = recut_near(self._root, now, lead, size, self._rng).limiting(0, len(now), len(now))
        master = RoughMaster(node, self._halt, self._archive)
        relaxation = master.relax(node, _beside(lead, now), self._best.cost)
        if relaxation.duals.bound < self._best.cost:
            node, relaxation = yield from freeze(master, node, relaxation, ROUNDS, self._rng)
            allowed = node.allowed.copy()
            allowed[now.items] = True
            yield from self._search(self._root.banning(~allowed), relaxation, now)

    def _mix(self, move: _Move) -> Iterator[None]:
        """Make a solution afresh, and then choose between its plan and the incumbent's."""
        old = self._best.columns
        new, relaxation = yield from self._afresh(frozen=True)
        if old is not None and new is not None:
            allowed = np.zeros(self._best.formulation.items, bool)
            allowed[old.items] = allowed[new.items] = True
            start = _beside(relaxation, new)
            yield from self._search(self._root.banning(~allowed), start, self._best.columns)

    def _afresh(self, frozen: bool) -> Generator[None, None, tuple[Columns | None, Relaxation]]:
        """A solution from the guide alone, if one is found, and the relaxation that led to it."""
        node, relaxation = self._guide()
        if frozen:
            count = round(relaxation.amounts.sum())
            node = node.limiting(0, count, count)
            master = RoughMaster(node, self._halt, self._archive)
            start = master.relax(node, relaxation, math.inf)
            if node.formulation.has_rivals:
                node, relaxation = yield from freeze(master, node, start, 2 * ROUNDS, self._rng)
            else:
                node, relaxation = yield from freeze_columns(master, node, start, 2 * ROUNDS)
        own = Incumbent(node.formulation, self._offer)
        yield from self._search(node, relaxation, None, own)
        return own.columns, relaxation

    def _search(
        self, node: Node, start: Relaxation, now: Columns | None, own: Incumbent | None = None
    ) -> Generator[None, None, bool]:
        """Look in a node for a solution better than `now`. Tells whether it was searched out."""
        own = own or Incumbent(node.formulation, self._offer)
        if now is not None:
            own.offer(now)
            start = _beside(start, now)
        master = RoughMaster(node, self._halt, self._archive)
        tree = Tree(master, node, master.relax(node, start, own.cost), own, STYLE)
        most = 2 * self._nodes if now is not None else self._nodes + 4 * node.formulation.covers
        while not tree.is_finished and tree.nodes < (most if tree.is_plunging else self._nodes):
            yield
            tree.step()
        return tree.is_finished and tree.nodes <= self._nodes

    def _offer(self, columns: Columns) -> None:
        self._gained += max(0, self._best.cost - int(columns.costs.sum()))
        self._best.offer(columns)


def _beside(relaxation: Relaxation, columns: Columns) -> Relaxation:
    more = columns.take(np.flatnonzero(~columns.among(relaxation.columns)))
    return relaxation._replace(
        columns=Columns.joined([relaxation.columns, more]),
        amounts=np.concatenate([relaxation.amounts, np.zeros(len(more))]),
    )
