"""The rule `short_segments` as linear rows, and a test of which segments a legal plan can hold.

The rule forbids pairs of segments. One row `y[s] + y[t] <= 1` for each pair would be right, but
its LP relaxation is weak, so the rows here each cover many pairs.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from ...problem import Instance
from ...problem.crew.segments import Segment
from ...problem.jit import tight_kernel
from ..partition import Rows

_Row = tuple[frozenset[int], frozenset[int], int]
"""A row: the segments with coefficient 1, those with coefficient -1, and its upper limit."""

_FAR = 1 << 50


class Cuttings:
    """The legal ways to cut each chain into some of the given segments.

    A cutting is a path in a graph whose nodes are the relief opportunities along the chain, and
    whose arcs are the segments.
    """

    def __init__(self, instance: Instance, segments: Sequence[Segment]) -> None:
        self._rules = instance.rules
        self._segments = segments
        # Each chain has a node before each of its pieces, and one after the last.
        self._nodes = np.cumsum([0, *(len(chain) + 1 for chain in instance.chains)])
        arcs = np.array(
            [(s.chain, s.first, s.last + 1, s.start, s.end) for s in segments], np.int64
        )
        arcs = arcs.reshape(-1, 5)
        arcs[:, 1:3] += self._nodes[arcs[:, :1]]
        self._order = np.argsort(arcs[:, 1], kind="stable")
        self._arcs = np.ascontiguousarray(arcs[self._order, 1:].T)
        self._chains = np.searchsorted(self._arcs[0], self._nodes)

    def usable(self, allowed: np.ndarray) -> np.ndarray:
        """A mask of the segments that lie in a legal cutting made of `allowed` segments only."""
        rule, longest = self._rules.short_segments, self._rules.max_drive
        graph = self._arcs, self._chains, self._nodes, allowed[self._order]
        found, nodes = np.zeros_like(allowed), self._nodes[-1]
        if rule == "any-two":
            marks = np.zeros_like(allowed), np.zeros(nodes, bool), np.zeros(nodes, bool)
            _usable_any_two(*graph, longest, *marks, found)
        else:
            times = np.full(nodes, _FAR), np.full(nodes, -_FAR)
            _usable_neighbours(*graph, longest if rule != "free" else -1, *times, found)
        usable = np.empty_like(allowed)
        usable[self._order] = found
        return usable

    def rows(self) -> Rows:
        """Rows that, with the cover rows, allow exactly the legal plans."""
        rule = self._rules.short_segments
        made = {"neighbours": self._neighbour_rows, "any-two": self._any_two_rows}.get(rule, tuple)
        rows = list(dict.fromkeys(made()))
        signs = [
            {**dict.fromkeys(plus, 1.0), **dict.fromkeys(minus, -1.0)} for plus, minus, _ in rows
        ]
        weights = sparse.csr_array(
            (
                np.array([sign for row in signs for sign in row.values()]),
                np.array([index for row in signs for index in row], np.int64),
                np.cumsum([0, *map(len, signs)]),
            ),
            shape=(len(rows), len(self._segments)),
        )
        upper = np.array([limit for *_, limit in rows], float)
        return Rows(weights, np.zeros(len(rows)), np.full(len(rows), -np.inf), upper)

    def _neighbour_rows(self) -> Iterator[_Row]:
        """If a short segment starts at a cut, then one that is long enough must end there.

        These are Hall's conditions for pairing the two sides of the cut, so the rows describe
        the convex hull of a chain's legal cuttings.
        """
        segments, longest = self._segments, self._rules.max_drive
        ending, starting = defaultdict(list), defaultdict(list)
        for index, segment in enumerate(segments):
            ending[segment.chain, segment.last + 1].append(index)
            starting[segment.chain, segment.first].append(index)
        for cut, after in starting.items():
            before, needs = ending[cut], {}
            after.sort(key=lambda index: segments[index].end)
            for count, index in enumerate(after, 1):
                since = segments[index].end - longest
                partners = frozenset(i for i in before if segments[i].start < since)
                if len(partners) < len(before):
                    needs[partners] = frozenset(after[:count])
            yield from ((short, partners, 0) for partners, short in needs.items())

    def _any_two_rows(self) -> Iterator[_Row]:
        """Clique inequalities: of each set, a plan holds at most one segment.

        A segment is short if it drives at most half of `max_drive`. One clique is all the short
        segments of a chain. The others take the segments through one piece, up to some length,
        together with the short segments that conflict with all of those.
        """
        segments, longest = self._segments, self._rules.max_drive
        short, through = defaultdict(list), defaultdict(list)
        for index, segment in enumerate(segments):
            if 2 * segment.drive <= longest:
                short[segment.chain].append(index)
            for position in range(segment.first, segment.last + 1):
                through[segment.chain, position].append(index)
        yield from ((frozenset(group), frozenset(), 1) for group in short.values() if group[1:])
        for (chain, _), members in through.items():
            cliques = {}
            for drive in sorted(segments[i].drive for i in members):
                barred = frozenset(i for i in short[chain] if segments[i].drive + drive <= longest)
                if 2 * drive > longest and not barred.issubset(members):
                    cliques[barred] = barred.union(i for i in members if segments[i].drive <= drive)
            yield from ((clique, frozenset(), 1) for clique in cliques.values())


@tight_kernel
def _usable_neighbours(
    arcs: np.ndarray,
    chains: np.ndarray,
    nodes: np.ndarray,
    allowed: np.ndarray,
    longest: int,
    earliest: np.ndarray,
    latest: np.ndarray,
    usable: np.ndarray,
) -> None:
    """Find the arcs on legal paths under `neighbours`, by one pass forwards and one backwards.

    A longer neighbour is never worse, so each node keeps only its longest arc on either side.
    """
    tail, head, start, end = arcs[0], arcs[1], arcs[2], arcs[3]
    for chain in range(len(chains) - 1):
        earliest[nodes[chain]], latest[nodes[chain + 1] - 1] = -_FAR, _FAR
    for i in range(len(allowed)):
        usable[i] = allowed[i] and end[i] - earliest[tail[i]] > longest
        if usable[i]:
            earliest[head[i]] = min(earliest[head[i]], start[i])
    for i in range(len(allowed) - 1, -1, -1):
        if allowed[i] and latest[head[i]] - start[i] > longest:
            latest[tail[i]] = max(latest[tail[i]], end[i])
        else:
            usable[i] = False


@tight_kernel
def _usable_any_two(
    arcs: np.ndarray,
    chains: np.ndarray,
    nodes: np.ndarray,
    allowed: np.ndarray,
    longest: int,
    taken: np.ndarray,
    reached: np.ndarray,
    leads: np.ndarray,
    usable: np.ndarray,
) -> None:
    """Find the arcs on legal paths under `any-two`, trying each short segment in turn, and none.

    A legal cutting has at most one short segment, which sets how long the others must be.
    """
    tail, head, start, end = arcs[0], arcs[1], arcs[2], arcs[3]
    for chain in range(len(chains) - 1):
        low, high = chains[chain], chains[chain + 1]
        for short in range(low - 1, high):
            none = short < low
            if not none and not (allowed[short] and 2 * (end[short] - start[short]) <= longest):
                continue
            over = longest // 2 if none else longest - (end[short] - start[short])
            for node in range(nodes[chain], nodes[chain + 1]):
                reached[node], leads[node] = node == nodes[chain], node == nodes[chain + 1] - 1
            for i in range(low, high):
                fits = i == short or end[i] - start[i] > over
                taken[i] = allowed[i] and reached[tail[i]] and fits
                reached[head[i]] |= taken[i]
            for i in range(high - 1, low - 1, -1):
                if taken[i] and leads[head[i]]:
                    leads[tail[i]] = usable[i] = True
