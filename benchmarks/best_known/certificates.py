"""The registry's certificates: one file beside a record, which proves its `certified` bound."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...problem import InputError, Problem
from ...problem.answers.result import number
from ...problem.errors import warn
from ...solving.certificates import certificate_bytes, write_certificate
from ...verifier import Verification, verify
from ...verifier.reading import MAX_BYTES, RefusalError, read_certificate
from .offers import credit
from .record import Record

LARGE_BYTES = 1_000_000
"""A stored certificate past this size gets a warning, since it stays in git's history."""


def offered_certificate(path: Path) -> dict[str, Any] | None:
    """A file's content, if it is a certificate and not a result."""
    try:
        document = read_certificate(path)
    except RefusalError as refusal:
        if path.suffix == ".gz":
            raise InputError(f"{path}: {refusal}. Give a result, or a certificate.") from None
        return None
    return document if "nodes" in document or "stages" in document else None


def certified(
    problem: Problem,
    old: Record,
    document: dict[str, Any],
    cost: float | None,
    folder: Path,
    credits: Mapping[str, str],
) -> tuple[Record, str]:
    """The record with an offered certificate, which is stored if it is the best; and any fault.

    `cost` is that of the cheapest schedule that the checker has accepted.
    """
    found = verify(problem, document)
    if not found.holds:
        return old, found.message
    bound = _proven(found)
    if cost is not None and bound > cost:
        return old, (
            f"The verifier accepts this certificate, yet a checked schedule costs {number(cost)}. "
            "The verifier or the checker is wrong: please report it, with both files."
        )
    if old.certified is not None and bound <= old.certified:
        return old, ""
    if len(certificate_bytes(document)) > MAX_BYTES:
        return old, "Once written out, the certificate is too large to be read again. Shorten it."
    path = old.certificate_path(folder)
    write_certificate(document, path)
    if path.stat().st_size > LARGE_BYTES:
        warn(f"{path} takes {path.stat().st_size / 1e6:.1f} MB. A shorter run gives a smaller one.")
    method = document.get("method")
    is_named = isinstance(method, str) and method.isprintable() and 0 < len(method) <= 200
    by = credit({"method": method if is_named else "a certificate"}, credits)
    new = replace(old, certified=bound, certified_by=by)
    if old.bound is not None and bound <= old.bound:
        return new, ""
    return replace(new, bound=bound, bounded_by=by), ""


def certificate_faults(problem: Problem, record: Record, folder: Path) -> list[str]:
    """What is wrong with a record's word that a bound is certified."""
    if record.certified is None:
        return []
    path = record.certificate_path(folder)
    if not path.is_file():
        return [f"Its certificate {path} is missing."]
    found = verify(problem, path)
    if not found.holds:
        return [found.message]
    if _proven(found) < record.certified:
        return [f"Its certificate proves {number(found.bound)}, not {number(record.certified)}."]
    if record.bound is None or record.bound < record.certified:
        return ["Its bound is below the one that is certified."]
    return []


def _proven(found: Verification) -> float:
    return math.inf if found.bound is None else found.bound
