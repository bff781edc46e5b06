"""How a study hands what it finds on the catalogue's instances to the registry."""

from collections.abc import Iterable
from pathlib import Path

from metrocrew.benchmarks.best_known import Registry
from metrocrew.benchmarks.best_known.record import Record, read_record
from metrocrew.benchmarks.best_known.shipping import OWN_REGISTRY
from metrocrew.problem import catalogue
from metrocrew.problem.answers.result import Result


def offer(results: Iterable[Result], data: str | Path | None, folder: Path = OWN_REGISTRY) -> None:
    """Enter the results that improve on a record, and print what became of them.

    A study calls this before it writes a result's row, so that no published schedule is lost.
    """
    registry, entries = Registry(folder, data=data), catalogue.entries()
    for result in results:
        entry = entries.get(result.instance)
        if entry and entry.fingerprint == result.fingerprint and _may_improve(result, folder):
            for found in registry.accept(result):
                if found.kind in ("improved", "fault"):
                    print(f"{found.kind}: {found.instance}, {found.scope}: {found.message}")


def _may_improve(result: Result, folder: Path) -> bool:
    """A quick test, since `accept` first verifies the record's certificate."""
    blank = Record(result.instance, result.scope, result.fingerprint)
    old = read_record(blank.path(folder)) if blank.path(folder).exists() else blank
    is_cheaper = result.cost is not None and (old.cost is None or result.cost < old.cost)
    is_higher = result.bound is not None and (old.bound is None or result.bound > old.bound)
    return is_cheaper or is_higher or result.status == "infeasible"
