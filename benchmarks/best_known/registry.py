"""Checking the registry's records, and letting improvements in."""

import math
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple

from ...problem import InputError, Instance, Problem, catalogue
from ...problem.answers.judge import BOUND_TOLERANCE, COST_TOLERANCE
from ...problem.answers.result import Result, number
from ...problem.loading import load_problem, load_source
from .certificates import certificate_faults, certified, offered_certificate
from .offers import credited, offers_of
from .record import Record, read_record, record_of
from .shipping import ship_values

TRUSTED = ("colgen", "cbc", "highs", "cpsat")
"""A bound without a certificate is only a claim. By default only these methods' claims are kept."""

Kind = Literal["sound", "improved", "unchanged", "skipped", "fault"]


class Finding(NamedTuple):
    instance: str
    scope: str
    kind: Kind
    message: str


class Registry:
    """A folder with the best-known schedule and bound of each instance and scope.

    Args:
        folder: The folder of records.
        data: A folder with the catalogue's original files.
        tables: Piece tables of instances that the catalogue lacks, named by their files' stems.
        format: How those files are read, if they hold another kind of problem.
    """

    def __init__(
        self,
        folder: str | Path = "results/best-known",
        *,
        data: str | Path | None = None,
        tables: Iterable[str | Path] = (),
        format: str = "table",
    ) -> None:
        self.folder = Path(folder)
        own = {each.name: each for each in (load_source(path, format=format) for path in tables)}

        @cache
        def load(name: str) -> Instance | Problem:
            if name not in own and name not in catalogue.entries():
                raise InputError(f"The catalogue has no {name}. Give its file with --table.")
            return own.get(name) or catalogue.load(name, None if data is None else Path(data))

        self._load = load

    def check(
        self, *, certificates: bool = True, instances: Container[str] | None = None
    ) -> list[Finding]:
        """Judge every record afresh. One whose instance is not at hand is `skipped`.

        A `sound` record has a legal schedule, and a bound that no schedule refutes. Its message
        says whether that bound is certified or only claimed.

        Args:
            certificates: With False the certificates are not verified, which saves most of the
                time, and every bound is then called a claim.
            instances: The names of those whose records are judged. The default is all.
        """
        paths = sorted(self.folder.glob("*.json"))
        if not paths:
            raise InputError(f"{self.folder} holds no records. Name the folder with --registry.")
        findings = []
        for path in paths:
            record = read_record(path)
            if instances is not None and record.instance not in instances:
                continue
            kind: Kind
            try:
                problem = self._problem(record)
            except InputError as error:
                kind, message = "skipped", str(error)
            else:
                faults = list(self._faults(problem, record, path))
                if certificates:
                    faults += certificate_faults(problem, record, self.folder)
                state = _state(record if certificates else replace(record, certified=None))
                kind, message = ("fault", " ".join(faults)) if faults else ("sound", state)
            findings.append(Finding(record.instance, record.scope, kind, message))
        return findings

    def accept(
        self,
        source: str | Path | Result,
        *,
        trust: Sequence[str] = (),
        claims: bool = True,
        label: str = "",
        authors: str = "",
        paper: str = "",
    ) -> list[Finding]:
        """Keep what improves on the records.

        Args:
            source: A result or its JSON file, a certificate, or a run folder.
            trust: Methods whose bounds are kept as claims, beside the built-in exact methods.
            claims: With False a bound gets in only by a certificate, whatever its method.
            label: The method's name for readers, in place of the label that its suite gave it.
            authors: Who is to be credited with what is kept.
            paper: Where the method is described, such as a DOI.

        Returns:
            What was kept, refused or skipped, for each instance and scope.

        Raises:
            InputError: If the source cannot be read, or a single result is for another problem.
        """
        source = source if isinstance(source, Result) else Path(source)
        is_run = isinstance(source, Path) and source.is_dir()
        credits = {"label": label, "authors": authors, "paper": paper}
        credits = {key: " ".join(text.split()) for key, text in credits.items() if text.strip()}
        if isinstance(source, Path) and not is_run and (document := offered_certificate(source)):
            return [self._certify(document, source, credits)]
        offers = offers_of(source)
        grouped = defaultdict(list)
        for offer in sorted(offers, key=lambda o: (o.instance, o.scope)):  # duties before joint
            grouped[offer.instance, offer.scope, offer.fingerprint].append(credited(offer, credits))
        findings = []
        for (instance, scope, fingerprint), own in grouped.items():
            try:
                problem = self._problem(own[0])
                if fingerprint not in ("", problem.fingerprint):
                    raise InputError(
                        f"It is for another timetable, plan or rules than those of {instance}. "
                        "Give the variant a name and a piece table of its own."
                    )
            except InputError as error:
                if not is_run:
                    name = source if isinstance(source, Path) else f"The result for {instance}"
                    raise InputError(f"{name}: {error}") from None
                findings.append(Finding(instance, scope, "skipped", str(error)))
                continue
            findings += self._update(problem, own, (*TRUSTED, *trust) if claims else ())
            if scope == "duties" and (joint := self._stored(instance, "joint")):
                followed = self._update(self._problem(joint), [], ())
                findings += [finding for finding in followed if finding.kind != "unchanged"]
        ship_values(self.folder)
        return findings

    def _certify(self, document: dict[str, Any], source: Path, credits: dict[str, str]) -> Finding:
        """A certificate is taken from anyone, if it holds and proves more than the stored one."""
        named = record_of({key: document.get(key) for key in ("instance", "scope")}, source)
        try:
            problem = self._problem(named)
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
        old = self._current(problem)
        costs = [r.cost for r in [old, *self._also_joint(problem)] if r.cost is not None]
        kind: Kind
        cost = min(costs, default=None)
        new, fault = certified(problem, old, document, cost, self.folder, credits)
        if fault:
            kind, message = "fault", fault
        elif new == old:
            kind, message = "unchanged", _state(old)
        else:
            new.write(self.folder)
            ship_values(self.folder)
            kind, message = "improved", f"{_state(new)} (was {_state(old)})"
        return Finding(problem.name, problem.scope, kind, message)

    def _current(self, problem: Problem) -> Record:
        """The stored record, or a blank one."""
        blank = Record(problem.name, problem.scope, problem.fingerprint)
        old = self._stored(problem.name, problem.scope) or blank
        faults = list(_own_faults(problem, old))
        if faults := faults or certificate_faults(problem, old, self.folder):
            raise InputError(f"{old.path(self.folder)}: {faults[0]} Restore or delete that file.")
        return old

    def _update(
        self, problem: Problem, offers: Sequence[Record], trusted: Sequence[str]
    ) -> list[Finding]:
        """All schedules go in first, so that each bound is tried against the best of them."""
        old = self._current(problem)
        is_first = not old.path(self.folder).exists()
        new, believed = old, []
        notes: list[tuple[Kind, str]] = []
        for offer in [*offers, *self._also_joint(problem)]:
            cost, fault = _judge(problem, offer)
            if fault:
                notes.append(("fault", f"Refused: {fault}"))
                continue
            believed.append(offer)
            if cost is not None and (new.cost is None or cost < new.cost):
                new = replace(new, cost=cost, solution=offer.solution, found_by=offer.found_by)
        if _contradicts(problem, new.bound, new.cost):
            notes.append(("fault", f"Removed: {_contradiction(new, new.cost)}"))
            kept = None if _contradicts(problem, new.certified, new.cost) else new.certified
            by = None if kept is None else new.certified_by or {"method": "a certificate"}
            new = replace(new, bound=kept, bounded_by=by, certified=kept)
        for offer in believed:
            bound = _whole(problem, offer.bound)
            if _contradicts(problem, bound, new.cost):
                notes.append(("fault", f"Refused: {_contradiction(offer, new.cost)}"))
            elif bound is None or (new.bound is not None and bound <= new.bound):
                continue
            elif not offer.fingerprint:
                notes.append(("skipped", f"Left out: {offer.claim} comes with no fingerprint."))
            elif (offer.bounded_by or {}).get("method") not in trusted:
                needed = "a certificate" + ", or --trust METHOD" * bool(trusted)
                notes.append(("skipped", f"Left out: {offer.claim} needs {needed}."))
            else:
                new = replace(new, bound=bound, bounded_by=offer.bounded_by)
        if new == old:
            notes.append(("unchanged", _state(old)))
        else:
            new.write(self.folder)
            notes.append(("improved", _state(new) + ("" if is_first else f" (was {_state(old)})")))
        return [Finding(problem.name, problem.scope, *note) for note in dict.fromkeys(notes)]

    def _faults(self, problem: Problem, record: Record, path: Path) -> Iterator[str]:
        if path != record.path(self.folder):
            yield f"It is in {path.name}, and belongs in {record.path(self.folder).name}."
        yield from _own_faults(problem, record)
        costs = [r.cost for r in [record, *self._also_joint(problem)] if r.cost is not None]
        if _contradicts(problem, record.bound, min(costs, default=None)):
            yield _contradiction(record, min(costs))
        if record.bound is not None and not (record.bounded_by or {}).get("method"):
            yield "Its bound does not say which method claimed it."

    def _also_joint(self, problem: Problem) -> list[Record]:
        """The best duties on the basic plan are a joint schedule too. Their bound is not joint."""
        duties = self._stored(problem.name, "duties") if problem.scope == "joint" else None
        if duties is None or duties.fingerprint != problem.fingerprint:
            return []
        return [replace(duties, bound=None, certified=None)]

    def _problem(self, record: Record) -> Problem:
        return load_problem(self._load(record.instance), record.scope)

    def _stored(self, instance: str, scope: str) -> Record | None:
        path = Record(instance, scope, "").path(self.folder)
        return read_record(path) if path.exists() else None


def _own_faults(problem: Problem, record: Record) -> Iterator[str]:
    if record.fingerprint != problem.fingerprint:
        yield f"Its fingerprint is {record.fingerprint}, and the instance's {problem.fingerprint}."
    elif fault := _judge(problem, record)[1]:
        yield f"{fault[0].upper()}{fault[1:]}"
    elif (record.solution is None) != (record.cost is None):
        yield "It has only one of a cost and a schedule."


def _judge(problem: Problem, record: Record) -> tuple[float | None, str]:
    """The checker's cost of the schedule, if there is one, and what is wrong with it."""
    if record.solution is None:
        return None, ""
    verdict = problem.check(record.solution)
    if verdict.cost is None:
        return None, f"the schedule is illegal: {verdict.violations[0]}."
    if record.cost is not None and abs(record.cost - verdict.cost) > COST_TOLERANCE:
        return None, f"the schedule costs {number(verdict.cost)}, not {number(record.cost)}."
    return verdict.cost, ""


def _whole(problem: Problem, bound: float | None) -> float | None:
    if bound is None or bound == math.inf:
        return bound
    return math.ceil(bound * problem.scale - BOUND_TOLERANCE) / problem.scale


def _contradicts(problem: Problem, bound: float | None, cost: float | None) -> bool:
    if bound is None or cost is None:
        return False
    return (bound - cost) * problem.scale > BOUND_TOLERANCE


def _contradiction(record: Record, cost: float | None) -> str:
    return f"{record.claim} is wrong, since a checked schedule costs {number(cost)}."


def _state(record: Record) -> str:
    """A record in words. Only a certificate makes a cost an optimum."""
    if record.certified == math.inf:
        return "infeasible, certified"
    if record.cost is not None and record.cost == record.certified:
        return f"optimum {number(record.cost)}, certified"
    parts = [f"cost {number(record.cost)}"]
    if record.certified is not None:
        parts.append(f"certified bound {number(record.certified)}")
    if record.bound is not None and record.bound != record.certified:
        parts.append(f"{record.claim} is only claimed")
    return ", ".join(parts)
