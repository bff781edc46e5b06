"""Matching two folders' rows, and putting each case through the checks."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from statistics import median

from ...problem import InputError
from ..store.reading import read_rows
from ..store.rows import Key, Row, key_of, mention
from ..suites.selection import Selection
from . import checks
from .changes import changes
from .claims import Knowledge
from .findings import Case, Comparison, Finding, Thresholds
from .pairs import Pair
from .quality import judge_quality
from .samples import Sample, by_chance, samples_of

_CaseKey = tuple[str, str, str, float | None, int | None]

_GRAVER = ("lost proof", "changed optimum", "contradicted bound")
"""These explain a cost or a bound that is worse, which is then not reported as well."""


def compare(
    baseline: str | Path,
    new: str | Path,
    thresholds: Thresholds | None = None,
    *,
    only: Iterable[str] = (),
) -> Comparison:
    """Hold a run folder against a baseline.

    Args:
        baseline: The trusted run folder, or its `runs.csv`.
        new: The run folder to be judged.
        thresholds: What may pass. The defaults are those of `metrocrew compare`.
        only: Terms such as `method=colgen`, which narrow both folders.

    Returns:
        The findings, with `passed`, `regressions`, `notes` and `changes`.

    Raises:
        InputError: If a folder is damaged, or one name stands for different instances.
    """
    limits, selection = thresholds or Thresholds(), Selection(only)
    return compare_rows(_read(baseline), _read(new), limits, selection, (baseline, new))


def compare_rows(
    whole: dict[Key, Row],
    fresh: dict[Key, Row],
    limits: Thresholds,
    selection: Selection,
    names: tuple[object, object] = ("the baseline", "the new folder"),
) -> Comparison:
    """`compare`, for the rows of a baseline (`whole`) and of a new folder (`fresh`)."""
    baseline, new = names
    olds, news = ({k: r for k, r in rows.items() if selection.admits(r)} for rows in (whole, fresh))
    if not olds:
        which = "that --only selects" if whole else "at all"
        raise InputError(f"{baseline} has no run {which}, so there is nothing to compare with.")
    _refuse_namesakes(news.values(), new, whole.values(), baseline)
    machine = _machine_ratio(olds.values(), news.values())
    pairs = {key: Pair(olds[key], news[key], machine or 1.0) for key in olds if key in news}

    grouped: defaultdict[_CaseKey, list[Key]] = defaultdict(list)
    for key in olds | news:
        grouped[key[0], key[1], key[2], key[4], key[5]].append(key)
    settings = Counter(case[:3] for case in grouped)
    knowledge = Knowledge(whole.values())
    cases: list[Case] = []
    samples: list[Sample] = []
    for case, keys in grouped.items():
        answered = [pairs[key] for key in keys if key in pairs and pairs[key].answered]
        lucky = by_chance(answered)
        found: defaultdict[Finding, list[int]] = defaultdict(list)
        for key in keys:
            own = list(_of_run(olds.get(key), news.get(key), knowledge))
            if key in pairs and pairs[key].answered:
                own += checks.losses(pairs[key], limits, lucky)
            for finding in own:
                found[finding].append(key[3])
        findings = [_with_seeds(f, seeds) if len(keys) > 1 else f for f, seeds in found.items()]
        findings += checks.speed(answered, limits)
        if not any(finding.fails and finding.kind in _GRAVER for finding in findings):
            samples += samples_of(len(cases), answered, limits.time_margin)
        subject = f"{case[0]}, {case[1]}"
        subject += f", time limit {case[3]}, threads {case[4]}" * (settings[case[:3]] > 1)
        seconds = sum(news[key]["seconds"] or 0 for key in keys if key in news)
        cases.append(Case(subject, case[2], tuple(findings), seconds))
    cases = _with_quality(cases, samples, limits)
    cases += _slower_throughout(pairs.values(), cases, limits)
    return Comparison(tuple(cases), tuple(changes(list(pairs.values()), machine)), len(pairs))


def _of_run(old: Row | None, new: Row | None, knowledge: Knowledge) -> Iterator[Finding]:
    if new is None:
        yield Finding("missing row", "the baseline has this run, and the new folder has not")
        return
    yield from checks.ending(old, new)
    yield from knowledge.contradictions(new)
    if old is None:
        yield Finding("new row", "the baseline has no such run", False)


def _with_quality(cases: list[Case], samples: list[Sample], limits: Thresholds) -> list[Case]:
    """Add each finding to its case. One about several instances gets a case of its own."""
    own: defaultdict[int, list[Finding]] = defaultdict(list)
    shared: defaultdict[tuple[str, str], list[Finding]] = defaultdict(list)
    for (first, *others), finding in judge_quality(samples, limits):
        (shared[first.method, first.scope] if others else own[first.case]).append(finding)
    return [
        *(case._replace(findings=(*case.findings, *own[n])) for n, case in enumerate(cases)),
        *(Case(f"all instances, {scope}", m, tuple(found)) for (m, scope), found in shared.items()),
    ]


def _with_seeds(finding: Finding, seeds: list[int]) -> Finding:
    listed = ", ".join(map(str, seeds[:10])) + ", ..." * (len(seeds) > 10)
    return finding._replace(text=f"seed{'s' * (len(seeds) > 1)} {listed}: {finding.text}")


def _slower_throughout(pairs: Iterable[Pair], cases: list[Case], limits: Thresholds) -> list[Case]:
    """Runs that are each too short to judge can still show together that a method is slower."""
    named = {case.method for case in cases for f in case.regressions if f.kind == "slow-down"}
    methods = defaultdict(list)
    for pair in pairs:
        if pair.new["method"] not in named:
            methods[pair.new["method"]].append(pair)
    return [
        Case("all instances", method, (finding,))
        for method, own in methods.items()
        for finding in checks.speed(own, limits)
        if finding.fails
    ]


def _read(folder: str | Path) -> dict[Key, Row]:
    rows: dict[Key, Row] = {}
    for row in read_rows(folder):
        twice = rows.setdefault(key_of(row), row) is not row
        if twice or (row["status"] in ("optimal", "feasible") and row["cost"] is None):
            fault = "stands in two rows" if twice else f"is {row['status']} and has no cost"
            raise InputError(
                f"{folder}: {mention(row)} {fault}. Restore the file that `metrocrew run` wrote."
            )
    return rows


def _refuse_namesakes(
    news: Iterable[Row], new: object, olds: Iterable[Row], baseline: object
) -> None:
    seen: dict[tuple[str, str], tuple[str, object]] = {}
    for rows, folder in ((olds, baseline), (news, new)):
        for row in (row for row in rows if row["fingerprint"]):
            name, own = (row["instance"], row["scope"]), row["fingerprint"]
            first, where = seen.setdefault(name, (own, folder))
            if first != own:
                raise InputError(
                    f"{name[0]} (scope {name[1]}) has the fingerprint {first} in {where} and {own} "
                    f"in {folder}: its timetable, rules or plan differ, so its results cannot be "
                    "compared. Make the baseline again, or give the instance another name."
                )


def _machine_ratio(olds: Iterable[Row], news: Iterable[Row]) -> float | None:
    old, new = ([r["calibration"] for r in rows if r["calibration"]] for rows in (olds, news))
    return median(new) / median(old) if old and new else None
