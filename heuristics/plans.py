"""Layer 1 of the heuristic: the first plan, and the adjusted ways to cut each chain."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import product

from ..problem.crew.instance import Instance
from ..problem.crew.segments import Segment, basic_plan, make_segment, reach, short_pairs

Cutting = tuple[Segment, ...]
"""The segments of one chain, in time order."""

Choice = tuple[int, ...]
"""A plan, as the index of a cutting for each chain."""


def by_chain(instance: Instance, plan: Iterable[Segment]) -> list[Cutting]:
    """A plan's cutting of each chain."""
    cuttings: list[list[Segment]] = [[] for _ in instance.chains]
    for segment in sorted(plan, key=lambda s: s.first):
        cuttings[segment.chain].append(segment)
    return [tuple(cutting) for cutting in cuttings]


def first_plan(instance: Instance) -> list[Segment] | None:
    """The basic plan, with any chain that breaks `any-two` cut anew. None if one cannot be."""
    plan: list[Segment] = []
    for chain, basic in enumerate(by_chain(instance, basic_plan(instance))):
        cutting = basic if _is_legal(instance, basic) else _even_cutting(instance, chain)
        if cutting is None:
            return None
        plan += cutting
    return plan


def adjustments(instance: Instance, plan: Iterable[Segment]) -> list[list[Cutting]]:
    """For each chain: its cutting in `plan`, then the other legal ones that the paper tries."""
    found = []
    basic_cuttings = by_chain(instance, basic_plan(instance))
    for own, basic in zip(by_chain(instance, plan), basic_cuttings, strict=True):
        sizes = [len(segment.pieces) for segment in basic]
        has_small = min(sizes) * len(sizes) < sum(sizes)
        moved = [_moved(instance, basic, min(sizes), k) for k in range(len(basic)) if has_small]
        distinct = dict.fromkeys([own, *moved, basic])
        found.append([cutting for cutting in distinct if _is_legal(instance, cutting)])
    return found


def odometer(counts: Sequence[int]) -> Iterator[Choice]:
    """The paper's order: every combination of cuttings, the first chain turning fastest."""
    return (digits[::-1] for digits in product(*map(range, reversed(counts))))


def chain_by_chain(counts: Sequence[int], best: Callable[[], Choice]) -> Iterator[Choice]:
    """Our order: vary one chain of the best plan so far, until no such plan is left untried."""
    tried = {best()}
    yield best()
    while True:
        before = len(tried)
        for chain, count in enumerate(counts):
            for cutting in range(count):
                choice = (*best()[:chain], cutting, *best()[chain + 1 :])
                if choice not in tried:
                    tried.add(choice)
                    yield choice
        if len(tried) == before:
            return


def _is_legal(instance: Instance, cutting: Cutting) -> bool:
    return not any(short_pairs(instance.rules, cutting))


def _moved(instance: Instance, basic: Cutting, small: int, place: int) -> Cutting:
    """The chain with a segment of `small` pieces at index `place`, and the rest cut greedily."""
    chain, first = basic[place].chain, basic[place].first
    cutting = [*basic[:place], make_segment(instance, chain, first, first + small - 1)]
    while (first := cutting[-1].last + 1) < len(instance.chains[chain]):
        cutting.append(make_segment(instance, chain, first, reach(instance, chain, first)))
    return tuple(cutting)


def _even_cutting(instance: Instance, chain: int) -> Cutting | None:
    """A cutting that obeys `any-two`, if the chain has one.

    The rule binds only the two shortest drives. So try each segment as the shortest, and cut what
    lies on either side of it to make the shortest drive there as long as it can be.
    """
    count = len(instance.chains[chain])
    segments = [
        make_segment(instance, chain, first, last)
        for first in range(count)
        for last in range(first, reach(instance, chain, first) + 1)
    ]

    def merit(cutting: Cutting) -> tuple[float, int]:
        return min((s.drive for s in cutting), default=math.inf), -len(cutting)

    before: dict[int, Cutting] = {0: ()}
    for s in segments:
        longer = (*before[s.first], s)
        before[s.last + 1] = max(before.get(s.last + 1, longer), longer, key=merit)
    after: dict[int, Cutting] = {count: ()}
    for s in reversed(segments):
        longer = (s, *after[s.last + 1])
        after[s.first] = max(after.get(s.first, longer), longer, key=merit)
    cuttings = ((*before[s.first], s, *after[s.last + 1]) for s in segments)
    return min((c for c in cuttings if _is_legal(instance, c)), key=len, default=None)
