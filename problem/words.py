"""Counts and lists in messages."""

import os
import re
import shlex
from collections.abc import Sequence


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """A number with its noun: `1 trip`, `2 duties`, `1420 trips`, `12,500 rows`.

    Args:
        number: How many there are.
        noun: The singular, which may go on with a verb: `"trip has"`.
        plural: The plural, where adding `s` or `ies` does not give it: `"trips have"`.
    """
    if number == 1:
        return f"1 {noun}"
    if plural is None:
        plural = f"{noun[:-1]}ies" if noun[-1] == "y" and noun[-2] not in "aeou" else f"{noun}s"
    return f"{number:,} {plural}" if number > 9999 else f"{number} {plural}"


def some(names: Sequence[str], most: int = 5) -> str:
    """The first `most` of `names`, and how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def named(noun: str, names: Sequence[str], most: int = 5) -> str:
    """A noun and those that it stands for: `trip a`, or `trips a, b and 3 more`."""
    return f"{noun}{'' if len(names) == 1 else 's'} {some(names, most)}"


def shell_word(text: object) -> str:
    """A path or name as it must be typed in a command, on this system."""
    if os.name != "nt":
        return shlex.quote(str(text))
    return str(text) if re.fullmatch(r"[\w\\/:.=-]+", str(text)) else f'"{text}"'
