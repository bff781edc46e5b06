"""Names for rows and variables that every reader of LP and MPS files accepts."""

import re
from collections import Counter
from collections.abc import Iterable

LONGEST = 90
"""PuLP and CBC take at most 100 characters, and some are kept for a suffix."""


def plain(text: str) -> str:
    """Users' text in ASCII letters, digits and underscores. Different texts may come out alike."""
    return re.sub(r"[^A-Za-z0-9]+", "_", text)


def distinct(names: Iterable[str]) -> list[str]:
    """The names, where one that is too long or repeated ends in `#` and its position from 0."""
    names = list(names)
    times = Counter(names)
    return [
        name if times[name] == 1 and len(name) <= LONGEST else f"{name[:LONGEST]}#{position}"
        for position, name in enumerate(names)
    ]
