"""What is known of one instance in one scope, and its file."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from urllib.parse import quote

from ...problem import InputError
from ...problem.answers.result import FORMAT, number, parse_document, readable_json, solution_key
from ...problem.atomic import write_file
from ...problem.base import Solution
from ...problem.files.text import read_text

_KINDS: dict[str, tuple[type, ...]] = {
    "instance": (str,),
    "scope": (str,),
    "fingerprint": (str,),
    "cost": (int, float),
    "bound": (int, float),
    "found_by": (dict,),
    "bounded_by": (dict,),
}
_MOST_CREDIT = 200


@dataclass(frozen=True)
class Record:
    """A schedule with its cost, and a bound, each with the run that it came from."""

    instance: str
    scope: str
    fingerprint: str
    cost: float | None = None
    solution: Solution | None = None
    found_by: Mapping[str, Any] | None = None
    bound: float | None = None
    """Infinite where the problem is proven to have no schedule."""
    bounded_by: Mapping[str, Any] | None = None
    certified: float | None = None
    """The bound that the record's certificate proves. Any part of `bound` above it is a claim."""
    certified_by: Mapping[str, Any] | None = None
    """Who gave the certificate, which may prove a bound that another had claimed."""

    @property
    def claim(self) -> str:
        """The bound and who claims it, in words."""
        what = "proof of infeasibility" if self.bound == math.inf else f"bound {number(self.bound)}"
        return f"{(self.bounded_by or {}).get('method') or 'an unnamed method'}'s {what}"

    def path(self, folder: Path) -> Path:
        return folder / f"{quote(self.instance, safe='')}.{quote(self.scope, safe='')}.json"

    def certificate_path(self, folder: Path) -> Path:
        return folder / "certificates" / f"{self.path(folder).name}.gz"

    def write(self, folder: Path) -> None:
        """The file is a solution file too, for `metrocrew check` and `solve --start`."""
        infeasible = self.bound == math.inf
        document = {"format": FORMAT} | {key: getattr(self, key) for key in _KINDS}
        document |= {"bound": None, "infeasible": True} if infeasible else {}
        if self.certified is not None:
            document["certified"] = "infeasible" if self.certified == math.inf else self.certified
            document |= {"certified_by": self.certified_by} if self.certified_by else {}
        document[solution_key(self.scope)] = self.solution
        write_file(self.path(folder), readable_json(document))


def read_record(path: Path) -> Record:
    document = parse_document(read_text(path), path)
    certified = document.get("certified")
    if certified == "infeasible":
        certified = math.inf
    elif certified is not None and not (type(certified) in (int, float) and abs(certified) < 1e300):
        raise InputError(f'{path}: "certified" cannot be {certified!r:.40}. Correct it.')
    if not isinstance(by := document.get("certified_by"), dict | None):
        raise InputError(f'{path}: "certified_by" cannot be {by!r:.40}. Correct it.')
    return replace(record_of(document, path), certified=certified, certified_by=by)


def credit_text(run: Mapping[str, Any] | None, key: str) -> str:
    """A part of a credit as one short line for readers, whatever a submitted file holds there."""
    text = "".join(c if c.isprintable() else " " for c in str((run or {}).get(key) or ""))
    text = " ".join(text.split())
    return text if len(text) <= _MOST_CREDIT else f"{text[: _MOST_CREDIT - 1]}…"


def record_of(document: Mapping[str, Any], source: object) -> Record:
    """The claims in a record's or a result's JSON, as yet unchecked."""
    fields: dict[str, Any] = {key: document.get(key) for key in _KINDS}
    for key, value in fields.items():
        wrong = value is not None and type(value) not in _KINDS[key]
        if wrong or (type(value) in (int, float) and not abs(value) < 1e300):
            raise InputError(f'{source}: "{key}" cannot be {value!r:.40}. Correct it.')
    for key in ("instance", "scope"):
        if not fields[key]:
            raise InputError(f'{source} does not say its "{key}". Add that key.')
    if document.get("infeasible") is True or document.get("status") == "infeasible":
        fields["bound"] = math.inf
    fields["fingerprint"] = fields["fingerprint"] or ""
    return Record(**fields, solution=document.get(solution_key(fields["scope"])))
