"""The allowed segments as nodes in time order, with a time line at each place.

The rest penalty is linear in waiting, so a link needs no arc of its own: a driver steps on to a
place's time line at the first node within reach, and may wait along it for any later one.
"""

from typing import NamedTuple

import numpy as np

from ...problem.crew.compiled import SegmentTable
from ...problem.jit import kernel
from .base import first_at_least


class Network(NamedTuple):
    """Arrays by node. The number of nodes stands for "no node"."""

    item: np.ndarray
    sign_on: np.ndarray
    sign_off: np.ndarray
    later: np.ndarray
    """The next node on the same time line."""
    exits: np.ndarray
    """The ways on from node i are `exits[i]:exits[i + 1]` in the three arrays below."""
    walk: np.ndarray
    after_rest: np.ndarray
    """The first node after the walk and `min_rest`."""
    after_meal: np.ndarray
    """The first node after the walk and a break that is long enough for a meal."""


@kernel
def network_of(table: SegmentTable, allowed: np.ndarray) -> Network:
    """The table's segments must be in order of sign-on."""
    item = np.flatnonzero(allowed)
    nodes, places = len(item), len(table.walk)
    sign_on, sign_off = table.sign_on[item], table.sign_off[item]
    lines = np.zeros(places + 1, np.int64)
    exits = np.zeros(nodes + 1, np.int64)
    for node in range(nodes):
        lines[table.origin[item[node]] + 1] += 1
        exits[node + 1] = exits[node]
        for place in range(places):
            exits[node + 1] += table.walk[table.destination[item[node]], place] >= 0
    for place in range(places):
        lines[place + 1] += lines[place]

    filled, by_place = lines.copy(), np.empty(nodes, np.int64)
    later = np.full(nodes, nodes)
    for node in range(nodes):
        place = table.origin[item[node]]
        if filled[place] > lines[place]:
            later[by_place[filled[place] - 1]] = node
        by_place[filled[place]] = node
        filled[place] += 1

    times = sign_on[by_place]
    walk = np.empty(exits[nodes], np.int64)
    entry = np.empty((2, exits[nodes]), np.int64)
    waits = table.params.min_rest, max(table.params.min_rest, table.params.meal)
    for node in range(nodes):
        way = exits[node]
        for place in range(places):
            seconds = table.walk[table.destination[item[node]], place]
            if seconds >= 0:
                walk[way] = seconds
                for kind in range(2):
                    ready = sign_off[node] + seconds + waits[kind]
                    at = first_at_least(times, lines[place], lines[place + 1], ready)
                    entry[kind, way] = by_place[at] if at < lines[place + 1] else nodes
                way += 1
    return Network(item, sign_on, sign_off, later, exits, walk, entry[0], entry[1])
