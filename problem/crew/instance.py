"""A timetable with its rules, cut into chains."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

from ..clock import clock, minutes
from ..errors import InputError
from ..words import counted
from .objectives import priced
from .rules import Rules, canonical, named_places, rules_in_force


@dataclass(frozen=True)
class Piece:
    """One train's run between two places where drivers may change.

    Args:
        id: Its name in schedules, which no other piece has.
        train: The train that runs it.
        start: The departure, in seconds after the service day's midnight.
        end: The arrival, likewise.
        origin: The place where it starts.
        destination: The place where it ends.
        row: Where it stands in its file, for messages.
    """

    id: str
    train: str
    start: int
    end: int
    origin: str
    destination: str
    row: int | None = field(default=None, compare=False)


class Instance:
    """A timetable and its rules, which are known to fit together.

    Args:
        name: The instance's name in results.
        pieces: The timetable, in any order.
        rules: The rules, or None for the defaults.
        source: The timetable's file, for messages.
        rules_source: The rules' file, for messages.

    Attributes:
        pieces: The pieces as they were given.
        chains: Each train's pieces from pull-out to pull-in, in order of pull-out.
        rules: The rules, with the costs that their objective sets.

    Raises:
        InputError: If the pieces contradict each other or the rules.
    """

    def __init__(
        self,
        name: str,
        pieces: Iterable[Piece],
        rules: Rules | None = None,
        *,
        source: str | None = None,
        rules_source: str | None = None,
    ) -> None:
        self.name = name
        self.pieces = tuple(pieces)
        self.stated_rules = rules or Rules()
        """The rules as they were given. In `rules`, their objective has set the costs."""
        self.rules = priced(self.stated_rules, len(self.pieces))
        self.source = source or name
        self.rules_source = rules_source
        self._check_pieces()
        self._check_places()
        self.chains = self._cut_into_chains()
        self.positions = {
            piece.id: (number, position)
            for number, chain in enumerate(self.chains)
            for position, piece in enumerate(chain)
        }
        """For each piece id, its chain and its position there, both from 0."""

    def __repr__(self) -> str:
        sizes = f"{counted(len(self.pieces), 'piece')}, {counted(len(self.chains), 'chain')}"
        return f"<Instance {self.name}: {sizes}>"

    def with_rules(self, **changes: Any) -> "Instance":
        """The same timetable under changed rules.

        Args:
            **changes: Fields of `Rules` with their new values, durations in seconds, such as
                `objective="drivers"` or `min_rest=1200`.

        Returns:
            A new instance of the same name.

        Raises:
            InputError: If the rules make no sense, or do not fit the timetable.
        """
        if unknown := sorted(changes.keys() - Rules.__dataclass_fields__.keys()):
            raise InputError(f"There is no rule {unknown[0]!r}: give fields of Rules.")
        rules = replace(self.stated_rules, **changes)
        return Instance(
            self.name, self.pieces, rules, source=self.source, rules_source=self.rules_source
        )

    @cached_property
    def places(self) -> tuple[str, ...]:
        """Every place where a piece starts or ends, sorted."""
        return tuple(sorted({place for p in self.pieces for place in (p.origin, p.destination)}))

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the timetable and rules, whatever their order, name or file format."""
        return digest(
            sorted((p.id, p.train, p.start, p.end, p.origin, p.destination) for p in self.pieces),
            canonical(self.rules),
        )

    def _refuse(self, piece: Piece, fault: str) -> InputError:
        row = "" if piece.row is None else f", row {piece.row}"
        return InputError(f"{self.source}{row}: piece {piece.id} {fault}")

    def _check_pieces(self) -> None:
        if not self.pieces:
            raise InputError(f"{self.source}: the table is empty. Add a row for each piece.")
        seen: dict[str, Piece] = {}
        for piece in self.pieces:
            if piece.id in seen:
                raise self._refuse(
                    piece, f"repeats the id of {_mention(seen[piece.id])}. Give each its own id."
                )
            seen[piece.id] = piece
            if piece.end <= piece.start:
                raise self._refuse(
                    piece,
                    f"ends at {clock(piece.end)}, not after its start at {clock(piece.start)}. "
                    "Correct the times; write a time after midnight as 24:30 and so on.",
                )
            if piece.end - piece.start > self.rules.max_drive:
                raise self._refuse(
                    piece,
                    f"lasts {minutes(piece.end - piece.start)} minutes, longer than max_drive "
                    f"({minutes(self.rules.max_drive)}). Cut it at a relief point, "
                    "or raise max_drive.",
                )

    def _check_places(self) -> None:
        for key, place in named_places(self.rules):
            if place not in self.places:
                known = ", ".join(self.places[:12]) + (", ..." if len(self.places) > 12 else "")
                raise InputError(
                    f"{self.rules_source or 'rules'}: {key} names {place!r}, where no piece of "
                    f"{self.source} starts or ends. Use one of: {known}."
                )
        for rule in rules_in_force(self.rules):
            try:
                rule.validate_places(self.rules, self.places)
            except InputError as error:
                raise InputError(f"{self.rules_source or 'rules'}: {error}") from None

    def _cut_into_chains(self) -> tuple[tuple[Piece, ...], ...]:
        trains = defaultdict(list)
        for piece in sorted(self.pieces, key=lambda p: (p.start, p.end)):
            trains[piece.train].append(piece)
        chains = []
        for pieces in trains.values():
            chains.append([pieces[0]])
            for last, piece in pairwise(pieces):
                if self._continues(last, piece):
                    chains[-1].append(piece)
                else:
                    chains.append([piece])
        return tuple(sorted(map(tuple, chains), key=lambda c: (c[0].start, c[0].train)))

    def _continues(self, last: Piece, piece: Piece) -> bool:
        """Whether a train's next piece belongs to the chain of its last."""
        if piece.start < last.end:
            raise self._refuse(
                piece,
                f"starts at {clock(piece.start)} and overlaps {_mention(last)}, which train "
                f"{piece.train} runs until {clock(last.end)}. Correct the times or the train.",
            )
        if last.destination in self.rules.depots or piece.start - last.end > self.rules.max_layover:
            return False
        if piece.origin != last.destination:
            raise self._refuse(
                piece,
                f"starts at {piece.origin!r}, but train {piece.train} ended {_mention(last)} at "
                f"{last.destination!r}. Add the missing run, or give both places one name.",
            )
        return True


def _mention(piece: Piece) -> str:
    return f"piece {piece.id}" + ("" if piece.row is None else f" (row {piece.row})")


def digest(*parts: object) -> str:
    """Sixteen hex digits that stand for JSON-like values. Stored results hold these."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]
