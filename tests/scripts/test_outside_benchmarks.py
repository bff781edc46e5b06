"""The files for the bus benchmark's site, and the model of OR-Tools' example."""

import random
import shutil
import zipfile
from dataclasses import replace

import pandas as pd
import pytest
from support import DATA, ROOT, needs_data

from metrocrew import solve
from metrocrew.benchmarks.best_known.record import Record
from metrocrew.problem import Instance, Piece, catalogue
from metrocrew.problem.bdsp.files import parse_matrix
from metrocrew.problem.files import read_rules
from results.scripts import bus_site, driver_model, driver_paths


@needs_data
def test_the_authors_own_schedule_is_written_as_they_wrote_it(tmp_path):
    name = "realistic_10_1"
    problem = catalogue.load(name, DATA)
    theirs = zipfile.ZipFile(DATA / "bdsp/solutions.zip").read(f"{name}.csv")
    duties = parse_matrix(problem, theirs.decode(), name)
    Record(name, "duties", problem.fingerprint, problem.check(duties).cost, duties).write(tmp_path)
    assert not list(bus_site.write_schedules(tmp_path, tmp_path, DATA, every=False))
    bus_site.main([str(tmp_path), "--all", "--registry", str(tmp_path), "--data", str(DATA)])
    written = (tmp_path / f"{name}.csv").read_bytes().splitlines(keepends=True)
    assert written == [line for line in theirs.splitlines(keepends=True) if b"1" in line]


@needs_data
def test_a_schedule_that_beats_the_published_ones_is_written(tmp_path):
    shutil.copy(ROOT / "results/best-known/realistic_250_61.duties.json", tmp_path)
    (line,) = bus_site.write_schedules(tmp_path, tmp_path, DATA, every=False)
    assert line["cost"] < line["published"] and (tmp_path / line["file"]).is_file()


def trips(seed, objective):
    """Three drivers' days, with gaps on both sides of each of the example's limits."""
    chance, pieces = random.Random(seed), []
    for driver in range(3):
        start = chance.randrange(300, 480)
        for number in range(4):
            end = start + chance.choice([100, 115, 120])
            name = f"{driver}-{number}"
            pieces.append(Piece(name, name, 60 * start, 60 * end, "A", "A"))
            start = end + chance.choice([30, 31, 90] if number == 1 else [2, 29, 30, 60])
    rules = read_rules(ROOT / "problem/catalogue/rules/or-tools.toml")
    return Instance("trips", pieces, replace(rules, objective=objective))


@pytest.mark.parametrize("objective", ["drivers", "drivers-then-penalty"])
@pytest.mark.parametrize("seed", range(3))
def test_the_examples_model_has_our_optimum(seed, objective):
    instance = trips(seed, objective)
    theirs, ours = (solve(instance, method=m, threads=1) for m in (driver_paths.method, "highs"))
    assert (theirs.status, theirs.cost) == ("optimal", ours.cost)


@needs_data
def test_a_model_too_large_to_build_says_so_once(tmp_path, monkeypatch):
    planned = driver_model.planned
    monkeypatch.setattr(driver_model, "planned", lambda given: list(planned(given))[::2])
    words = [tmp_path / "out.csv", "--instances", "or-tools-medium", "--memory-mb", 200]
    for _ in range(2):
        driver_model.main([*map(str, words), "--data", str(DATA), "--registry", str(tmp_path)])
    (row,) = pd.read_csv(words[0]).itertuples()
    assert row.status == "out_of_memory" and f"never built: it has {row.arcs:,} arc" in row.note
