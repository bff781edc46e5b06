"""An instance on disk: a piece table, and a rules file of the same name beside it."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from ..atomic import together, write_file
from ..crew.instance import Instance, Piece, digest
from ..crew.rules import Rules, rename_places
from ..doubts import doubt_pieces, doubt_rules
from .feed_link import is_as_imported, write_link
from .pieces import read_pieces, write_pieces
from .rules import read_rules, rules_text
from .text import fold, read_text

_STAMP = "\n# Checksum as written, so that an import does not overwrite your edits: "


def read_instance(path: str | Path, rules: str | Path | None = None) -> Instance:
    """Read a piece table and its rules.

    Args:
        path: The table, as text or xlsx.
        rules: A rules file. Without it, the `.toml` of the table's name is taken if there is one,
            and otherwise the default rules.

    Returns:
        The instance.

    Raises:
        InputError: If a file cannot be read, or the pieces and the rules do not fit together.
    """
    path = Path(path)
    pieces = read_pieces(path)
    if rules is None and path.with_suffix(".toml").exists():
        rules = path.with_suffix(".toml")
    in_force = Rules() if rules is None else spelt_as_in(pieces, read_rules(rules))
    doubt_rules(in_force, pieces, str(rules))
    if not is_as_imported(pieces, path):
        doubt_pieces(pieces, in_force.depots, str(path))
    return Instance(
        path.stem,
        pieces,
        in_force,
        source=str(path),
        rules_source=None if rules is None else str(rules),
    )


def spelt_as_in(pieces: Iterable[Piece], rules: Rules) -> Rules:
    """`rules` with each place in the letter case that the pieces use."""
    known = {fold(place): place for p in pieces for place in (p.origin, p.destination)}
    return rename_places(rules, lambda place: known.get(fold(place), place))


def write_instance(instance: Instance, path: str | Path, notes: Sequence[str] = ()) -> None:
    """Write an instance as a piece table, with its rules in a `.toml` file beside it.

    An instance from `import_gtfs` also gets a `.feed.json` file, which `write_tods` needs.

    Args:
        instance: What to write.
        path: The piece table, which ends in `.csv`.
        notes: The opening comment of the rules file.

    Raises:
        InputError: If a file cannot be written.
    """
    path = Path(path)
    text = rules_text(instance.stated_rules, notes)
    with together():
        write_pieces(instance.pieces, path)
        write_file(path.with_suffix(".toml"), f"{text}{_STAMP}{digest(text)}\n")
        write_link(instance, path)


def was_edited(rules: Path) -> bool:
    """Whether a rules file exists that is not just as `write_instance` left it."""
    if not rules.exists():
        return False
    text, _, stamp = read_text(rules).rpartition(_STAMP)
    return stamp.strip() != digest(text)
