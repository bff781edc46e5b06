"""What a result, its file or a run folder offers to the registry."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from ...problem.answers.result import Result, parse_document
from ...problem.files.text import read_text
from ..store.reading import read_result, read_rows
from .record import Record, record_of

_CREDITS = ("label", "authors", "paper")
_PROVENANCE = (
    *("method", *_CREDITS, "seed", "time_limit", "stop_at", "threads", "seconds", "options"),
    *("versions", "cpu"),
)
_ENDED_WELL = (None, "optimal", "feasible", "infeasible", "no_solution")


def offers_of(source: Path | Result) -> list[Record]:
    if isinstance(source, Result):
        return [_offer(parse_document(source.to_json(), "The result"), "The result")]
    if source.is_dir():
        return list(_offers_of_run(source))
    return [_offer(parse_document(read_text(source), source), source)]


def _offers_of_run(folder: Path) -> Iterator[Record]:
    """An offer for each row with a schedule or a bound. Trust goes by `method`, not `label`."""
    for row in read_rows(folder):
        named = {"method": row["solver"] or row["method"], "cpu": row["cpu"]}
        if row["method"] != named["method"]:
            named["label"] = row["method"]
        offer = _offer(read_result(folder, row).to_dict() | named, folder)
        if row["status"] != "invalid" and (offer.solution is not None or offer.bound is not None):
            yield offer


def credited(offer: Record, given: Mapping[str, str]) -> Record:
    """An offer with the same credits for its schedule and its bound."""
    found_by, bounded_by = (credit(run, given) for run in (offer.found_by, offer.bounded_by))
    return replace(offer, found_by=found_by, bounded_by=bounded_by)


def credit(run: Mapping[str, Any] | None, given: Mapping[str, str]) -> dict[str, Any]:
    """A run with a `label`, `authors` or a `paper`, and with today's `date` unless it has one."""
    named = {**(run or {}), **given}
    return {"date": datetime.now(UTC).date().isoformat()} | named


def _offer(document: Mapping[str, Any], source: object) -> Record:
    """A run that was stopped or died may offer a schedule, which can be checked, and no bound."""
    record = record_of(document, source)
    run = {key: document[key] for key in _PROVENANCE if document.get(key) not in (None, "", {})}
    return replace(
        record,
        bound=record.bound if document.get("status") in _ENDED_WELL else None,
        found_by=record.found_by or run,
        bounded_by=record.bounded_by or run,
    )
