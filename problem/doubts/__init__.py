"""Doubts about input that is legal but implausible. Each is raised as an `InputWarning`."""

from collections.abc import Sequence

from ..crew.instance import Piece
from ..crew.rules import Rules
from ..errors import warn
from .slips import find_slips
from .units import find_wrong_units

__all__ = ["doubt_pieces", "doubt_rules"]

_MOST_SLIPS = 10


def doubt_rules(rules: Rules, pieces: Sequence[Piece], source: str) -> None:
    """Warn of each rule that is implausible in minutes. `source` names the rules' file."""
    for doubt in find_wrong_units(rules, pieces):
        warn(f"{source}: {doubt}")


def doubt_pieces(pieces: Sequence[Piece], depots: Sequence[str], source: str) -> None:
    """Warn of each train, place or time that looks mistyped. `source` names the table's file.

    The pieces need not make a valid instance, so a doubt can explain the error that follows it.
    """
    slips = find_slips(pieces, depots)
    for piece, doubt in slips[:_MOST_SLIPS]:
        warn(f"{source}{'' if piece.row is None else f', row {piece.row}'}: {doubt}")
    if rest := [piece.id for piece, _ in slips[_MOST_SLIPS:]]:
        warn(f"{source}: more pieces look mistyped. Check {', '.join(rest[:30])}.")
