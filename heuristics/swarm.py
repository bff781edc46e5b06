"""The paper's discrete particle swarm on one plan.

Particles never read one another's positions, so threads share them out and the result does not
depend on the number of threads.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from ..problem.jit import tight_kernel
from ..problem.kernels import ILLEGAL, SegmentTable
from ..problem.method import Context
from .particle import BIG_M, NONE, Duties, construct, improve, room_for
from .swarm_parameters import SwarmParameters

# A batch holds about this many pairs of segments: hundredths of a second between looks at the
# clock. Under a hundredth of that, handing work to a thread costs more than it saves.
_BATCH_PAIRS = 5_000_000
_PAIRS_A_SECOND, _ITERATION_WORK = 6e7, 1e-4
"""What turns pairs of segments, and iterations as such, into units of counted work."""


class Best(NamedTuple):
    """The swarm's best position after some iterations."""

    cost: int
    """Penalty-seconds; `BIG_M` or more while the position is not legal."""
    position: np.ndarray
    iteration: int

    @property
    def legal(self) -> bool:
        return self.cost < BIG_M

    def duties(self) -> list[list[int]]:
        """Each duty's segments, as indices into the table."""
        following = self.position.tolist()
        duties = [[first] for first in sorted(set(range(len(following))) - set(following))]
        for duty in duties:
            while following[duty[-1]] != NONE:
                duty.append(following[duty[-1]])
        return duties


class _Particles(NamedTuple):
    positions: np.ndarray
    changed: np.ndarray
    costs: np.ndarray
    moving: np.ndarray
    """False once an iteration has left a particle as it was: no later one would move it."""
    seeds: np.ndarray


def first_particle(table: SegmentTable) -> Best:
    """The duties that the construction gives when it always takes the nearest segment."""
    position = np.empty(len(table.sign_on), np.int32)
    return Best(construct(table, room_for(table), position, 1, np.uint64(0)), position, 0)


def run_swarm(
    table: SegmentTable,
    options: SwarmParameters,
    context: Context,
    pool: Executor,
    start: Sequence[Sequence[int]],
    restart: int,
) -> Iterator[Best]:
    """Yield the swarm's best after the construction and after each iteration, until it stops.

    `start` holds the duties of one more particle, or nothing. Each `restart` draws other particles.
    """
    count, segments = options.particles + bool(start), len(table.sign_on)
    seeds = np.random.SeedSequence(context.seed % 2**64, spawn_key=(restart,) if restart else ())
    swarm = _Particles(
        np.empty((count, segments), np.int32),
        np.zeros((count, segments), np.int32),
        np.full(count, ILLEGAL),
        np.ones(count, np.bool_),
        seeds.generate_state(count, np.uint64),
    )
    for duty in start:
        swarm.positions[-1, duty] = [*duty[1:], NONE]
    rooms = [room_for(table) for _ in range(min(context.threads, count))]

    previous = ILLEGAL
    for iteration in range(options.iterations + 1):

        def step(room: Duties, chosen: np.ndarray, iteration: int = iteration) -> None:
            _step(
                table, room, swarm, chosen, options.nearest, options.exchange == "tails", iteration
            )

        active = np.flatnonzero(swarm.moving) if iteration else np.arange(options.particles)
        context.spend(_ITERATION_WORK)
        _share(step, active, rooms, context, pool)
        leader = int(swarm.costs.argmin())
        cost = int(swarm.costs[leader])
        yield Best(cost, swarm.positions[leader].copy(), iteration)
        settled = cost < BIG_M and previous - cost < options.precision * 60
        if settled or context.expired or not swarm.moving.any():
            return
        previous = cost


def _share(
    step: Callable[[Duties, np.ndarray], None],
    particles: np.ndarray,
    rooms: list[Duties],
    context: Context,
    pool: Executor,
) -> None:
    """Run `step` on the particles in batches, on a thread for each room, until time is up."""
    pairs = len(rooms[0].size) ** 2
    threads = len(rooms) if len(particles) * pairs * 100 > _BATCH_PAIRS else 1
    batch = max(1, _BATCH_PAIRS // pairs)

    def work(thread: int) -> None:
        own = np.ascontiguousarray(particles[thread::threads])
        for begin in range(0, len(own), batch):
            if context.expired:
                return
            step(rooms[thread], own[begin : begin + batch])
            context.spend(len(own[begin : begin + batch]) * pairs / _PAIRS_A_SECOND)

    others = [pool.submit(work, thread) for thread in range(1, threads)]
    work(0)
    for other in others:
        other.result()


@tight_kernel
def _step(
    table: SegmentTable,
    room: Duties,
    swarm: _Particles,
    chosen: np.ndarray,
    nearest: int,
    tails: bool,
    iteration: int,
) -> None:
    """Construct the chosen particles in iteration 0, and move them in any later one."""
    for i in chosen:
        if iteration:
            cost = improve(table, room, swarm.positions[i], swarm.changed[i], iteration, tails)
            swarm.moving[i] = cost < swarm.costs[i]
        else:
            cost = construct(table, room, swarm.positions[i], nearest if i else 1, swarm.seeds[i])
        swarm.costs[i] = cost
