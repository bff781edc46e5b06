"""A local search over plans, each valued by the LP of its duties.

On a given plan that LP is nearly exact, and far quicker to solve than the duties themselves. So the
search moves from plan to plan by dives, and only its best plans are made into schedules.
"""

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

from ..master.base import Relaxation
from ..node import COLUMN_COUNT, Node
from .neighbourhoods import reopen_plan
from .plan_dive import ON_ITEMS, ON_RELIEFS, PlanDive
from .repair import Repair

SIZES = (0.25, 0.7), (0.3, 0.9)
"""For each kind of dive, the range of the share of the items that a move reopens."""
TOLERANCE = 1e-3
"""A move may raise the value by about this share, as in simulated annealing."""
WHOLE_COUNT = 0.1
"""A number of columns this near a whole one is taken as whole."""
SETTLED = 1e-3
"""A plan's LP is solved until its primal value is within this share of its bound."""


class Plan(NamedTuple):
    """A node that allows one plan, and its relaxation."""

    node: Node
    relaxation: Relaxation

    @property
    def value(self) -> float:
        return self.relaxation.value


class PlanSearch:
    """One walk through the plans.

    Attributes:
        best: The best plan of this walk.
        idle: The moves since that plan was found.
        dives: The dives from scratch so far.
    """

    def __init__(self, repair: Repair) -> None:
        self._root, self._master, self._rng = repair.root, repair.master, repair.rng
        self._now: Plan | None = None
        self.best: Plan | None = None
        self.idle = self.dives = 0

    def construct(self, node: Node, guide: Relaxation, dives: int) -> Iterator[None]:
        """Dive several times from a node, with its number of columns rounded, and keep the best."""
        count = round(guide.primal.sum())
        node = node.limiting(COLUMN_COUNT, count, count)
        start = self._master(node).relax(node, guide, math.inf)
        self.dives += dives
        for _ in range(dives):
            cutoff = self._now.value if self._now else math.inf
            self._go((yield from self._dive(ON_ITEMS, node, start, cutoff)))

    def adopt(self, node: Node, start: Relaxation) -> None:
        """Go on from the plan that a node allows, if it is better than this walk's best."""
        self._go(self._valued(node, start, self.best.value if self.best else math.inf))

    def walk(self, moves: int) -> Generator[None, None, Plan | None]:
        """Make some moves, and give the best plan if it is a new one."""
        if self._now is None:
            return None
        for _ in range(moves):
            yield from self._move(self._now)
        return self.best if self.idle < moves else None

    def _move(self, now: Plan) -> Iterator[None]:
        """Reopen a part of the plan, and dive to a new one."""
        rng = self._rng
        kind = rng.integers(len(ON_RELIEFS))
        node = reopen_plan(self._root, now.node.allowed, rng.uniform(*SIZES[kind]), rng)
        cutoff = now.value + TOLERANCE * abs(now.value) * rng.exponential()
        start = self._master(node).relax(node, now.relaxation, cutoff)
        self.idle += 1
        self._go((yield from self._dive(ON_RELIEFS[kind], node, start, cutoff)))

    def _go(self, plan: Plan | None) -> None:
        if plan is not None:
            self._now = plan
            if self.best is None or plan.value < self.best.value:
                if self.best and (plan.node.allowed != self.best.node.allowed).any():
                    self.idle = 0
                self.best = plan

    def _dive(
        self, dive: PlanDive, node: Node, start: Relaxation, cutoff: float
    ) -> Generator[None, None, Plan | None]:
        yield
        if node.is_blocked():
            return None
        ended = yield from dive.run(self._master(node), node, start, self._rng, cutoff)
        return ended and self._valued(self._root.banning(~ended[0].allowed), ended[1], cutoff)

    def _valued(self, node: Node, start: Relaxation, cutoff: float) -> Plan | None:
        """The plan with its LP solved, or None if that reaches the cutoff.

        A fractional number of columns would flatter the plan, so it is rounded the better way.
        """
        if (free := self._solved(node, start, cutoff)) is None:
            return None
        count, plan = float(free.primal.sum()), None
        if abs(count - round(count)) < WHOLE_COUNT:
            return Plan(node, free)
        for whole in sorted((math.floor(count), math.ceil(count)), key=lambda k: abs(k - count)):
            limited = self._solved(node.limiting(COLUMN_COUNT, whole, whole), free, cutoff)
            if limited is not None:
                plan, cutoff = Plan(node, limited), limited.value
        return plan

    def _solved(self, node: Node, now: Relaxation, cutoff: float) -> Relaxation | None:
        master = self._master(node)
        for _ in range(3):
            now = master.relax(node, now, cutoff)
            if now.duals.bound >= cutoff:
                return None
            if abs(now.primal @ now.columns.costs - now.duals.bound) <= SETTLED * abs(now.value):
                break
        return now if now.value < cutoff else None
