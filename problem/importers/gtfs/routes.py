"""`routes.txt`, and the routes that a user names."""

from collections.abc import Iterable, Mapping

from ...errors import InputError
from ...files.text import suggest, tidy, whole
from .feed import Feed


def read_routes(feed: Feed) -> dict[str, tuple[str, ...]]:
    """Each route's short name, long name and type, by its id."""
    rows = feed.rows(
        "routes.txt", ("route_id",), ("route_short_name", "route_long_name", "route_type")
    )
    return {route: (short, long, whole(kind)) for _, (route, short, long, kind) in rows}


def find_routes(
    feed: Feed, asked: Iterable[str], routes: Mapping[str, tuple[str, ...]]
) -> list[str]:
    """The ids of the routes that a user names by id, or else by short or long name."""
    found = []
    for word in map(tidy, asked):
        named = [
            r
            for r, cells in routes.items()
            if word.casefold() in map(str.casefold, (r, *cells[:2]))
        ]
        if word in routes:
            found.append(word)
        elif len(named) == 1:
            found += named
        elif named:
            raise InputError(
                f"{feed.path}: {word!r} names several routes. Use one of: {', '.join(named[:20])}."
            )
        elif "," in word:
            found += find_routes(feed, word.split(","), routes)
        else:
            raise InputError(f"{feed.path} has no route {word!r}. {suggest(word, routes)}")
    return list(dict.fromkeys(found))
