"""No published run or study has found a schedule that the registry lacks."""

import math

import pandas as pd
import pytest
from rows import row, store
from support import ROOT

from metrocrew import Registry, read_runs, solve
from metrocrew.benchmarks.best_known.record import read_record
from metrocrew.problem import catalogue
from metrocrew.problem.answers.best_known import EQUAL
from results.scripts.offering import offer

PINNED = {name: entry.fingerprint for name, entry in catalogue.entries().items()}
NO_CATALOGUE_COSTS = {"cold-start", "gate-errors", "large-line", "slips", "tuning"}
"""Studies that solve other lines than the catalogue's, or that publish no cost."""


def costs_of_study(path):
    """The fingerprint, scope and cost behind each row. A new study must be entered here."""
    table = pd.read_csv(path, dtype={"fingerprint": str})
    if path.stem == "ablation":  # Its costs are rounded.
        return [(PINNED[r.line], "joint", r.least_cost + 0.5) for r in table.itertuples()]
    if path.stem == "gate-costs":
        return [(PINNED[name], "duties", table[name].min()) for name in table.columns[1:]]
    if path.stem in NO_CATALOGUE_COSTS:
        return []
    named = table.fingerprint if "fingerprint" in table else table.instance.map(PINNED)
    return list(zip(named, table.scope, table.cost, strict=True))


def costs_of_run(path):
    runs = read_runs(path)
    least = runs[["cost", "plan_cost"]].min(axis=1)
    return list(zip(runs.fingerprint, runs.scope, least, strict=True))


def lost_schedules(results):
    records = map(read_record, results.glob("best-known/*.json"))
    best = {(r.fingerprint, r.scope): math.inf if r.cost is None else r.cost for r in records}
    names = {fingerprint: name for name, fingerprint in PINNED.items()}
    published = {path: costs_of_run(path) for path in results.rglob("runs.csv")}
    published |= {path: costs_of_study(path) for path in results.glob("studies/*.csv")}
    lost = set()
    for path, costs in published.items():
        for fingerprint, scope, cost in costs:
            kept = best.get((fingerprint, scope), math.inf)
            if scope == "duties":  # They are a joint schedule too.
                kept = max(kept, best.get((fingerprint, "joint"), -math.inf))
            if fingerprint in names and cost < kept - EQUAL:
                lost.add((path.relative_to(results).as_posix(), names[fingerprint], scope))
    return lost


def test_no_published_cost_is_below_its_record():
    remedy = "give the run's folder to `metrocrew best-known accept`, or run the study again"
    assert not lost_schedules(ROOT / "results"), remedy


@pytest.mark.parametrize("column", ["cost", "plan_cost"])
def test_a_lost_schedule_is_found_and_an_offered_one_is_kept(tmp_path, column):
    name, folder = "small-01-plain", tmp_path / "best-known"
    poor, good = (solve(name, "duties", method, threads=1) for method in ("dijkstra", "colgen"))
    offer([poor], None, folder)
    ran = row(name, "colgen", poor.cost, fingerprint=good.fingerprint) | {column: good.cost}
    store(tmp_path / "run", [ran])
    (tmp_path / "studies").mkdir()
    (tmp_path / "studies/new.csv").write_text(f"instance,scope,cost\n{name},duties,{good.cost}\n")
    assert {path for path, *_ in lost_schedules(tmp_path)} == {"run/runs.csv", "studies/new.csv"}
    offer([good, poor], None, folder)
    assert not lost_schedules(tmp_path)
    assert [found.kind for found in Registry(folder).check()] == ["sound"]
