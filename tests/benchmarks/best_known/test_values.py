"""The best-known values that are installed with the package."""

import csv
import json

import pytest
from running import CASE, command, write_suite
from support import CASES, OPTIMA, ROOT

from metrocrew import Result, load_problem, read_runs, solve
from metrocrew.benchmarks.best_known.shipping import values_text
from metrocrew.problem import Answer, catalogue
from metrocrew.problem.answers import best_known as values
from metrocrew.problem.answers.verdicts import held_to_known, standing

OPTIMUM = OPTIMA[CASE, "duties"]
FINGERPRINT = load_problem(CASE, "duties").fingerprint
PLUG_IN = """
from metrocrew.problem import Answer
def alone(problem, context):
    return [[list(segment.pieces)] for segment in problem.plan]
def boasts(problem, context):
    duties = alone(problem, context)
    return Answer(duties, bound=problem.check(duties).cost)
"""


@pytest.fixture
def plug_in(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # No registry is at hand here.
    (tmp_path / "known_plug_in.py").write_text(PLUG_IN)
    return "known_plug_in.py"


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """Put other rows in place of the installed files."""

    def install(ours="", published=""):
        for name, rows in (("VALUES", ours), ("PUBLISHED", published)):
            (tmp_path / name).write_text(f"{','.join(values.COLUMNS)}\n{rows}\n")
            monkeypatch.setattr(values, name, tmp_path / name)

    return install


def result(cost=None, bound=None, status="feasible", scope="duties"):
    return Result("any name", scope, "m", status, cost, bound, fingerprint="f")


def test_the_installed_values_are_the_registrys():
    expected = values_text(ROOT / "results" / "best-known")
    assert values.VALUES.read_text("utf-8") == expected, "run python -m results.scripts.tables"


def test_published_values_have_a_credit_and_a_catalogue_instance():
    with values.PUBLISHED.open(encoding="utf-8") as file:
        reader = csv.DictReader(file)
        assert tuple(reader.fieldnames) == values.COLUMNS
        for row in reader:
            assert row["credit"] and (row["cost"] or row["bound"])
            assert catalogue.entries()[row["instance"]].fingerprint == row["fingerprint"]


def test_no_solver_can_read_them():
    for folder in ("problem", "models", "heuristics", "solving/methods"):
        for path in (ROOT / folder).rglob("*.py"):
            if path.parent.name != "answers":
                assert "best_known" not in path.read_text("utf-8"), path


def test_solve_refuses_a_false_proof_under_any_name(plug_in, tmp_path):
    for ending in ("csv", "toml"):
        (tmp_path / f"mine.{ending}").write_bytes((CASES / f"{CASE}.{ending}").read_bytes())
    done = command("solve", "mine.csv", "--scope", "duties", "--method", f"{plug_in}:boasts")
    assert done.exit_code == 1 and "\ninvalid " in done.stdout
    assert f"the best-known schedule costs {OPTIMUM:g}" in done.stdout
    assert solve(CASE, "joint", lambda *_: Answer(infeasible=True)).status == "invalid"


def test_solve_and_run_show_the_excess(plug_in, tmp_path):
    method = f"{plug_in}:alone"
    shown = command("solve", CASE, "--scope", "duties", "--method", method, "--out", "r.json")
    saved = json.loads((tmp_path / "r.json").read_text())
    excess = saved["cost"] / OPTIMUM - 1
    assert (saved["best_known"], saved["excess"]) == (OPTIMUM, pytest.approx(excess))
    assert f"best known {OPTIMUM:g} (optimal; " in shown.stdout
    ran = command("run", write_suite(tmp_path, [method, f"{plug_in}:boasts"]), "--no-report")
    assert f"excess {excess:.2%}" in shown.stdout and f" {excess:.2%}" in ran.stdout
    assert list(read_runs("runs/suite").status) == ["feasible", "invalid"]


def test_run_announces_a_better_schedule(plug_in, tmp_path, installed):
    installed(f"{CASE},duties,{FINGERPRINT},1e9,,ours")
    ran = command("run", write_suite(tmp_path, [f"{plug_in}:alone"]), "--no-report")
    assert "Better than the best known" in ran.stdout and "best-known submit" in ran.stdout


@pytest.mark.parametrize(
    ("claim", "status", "words"),
    [
        (result(110, 100), "feasible", ""),
        (result(110, 100.02), "invalid", "Its bound is 100.02"),
        (result(None, 101, "no_solution"), "invalid", "Its bound is 101"),
        (result(status="infeasible"), "invalid", "there is no schedule"),
        (result(110, 101, scope="joint"), "invalid", "costs 100"),
        (result(50, 40, scope="joint"), "feasible", ""),
        (result(700, 700, "optimal", "segments"), "optimal", ""),
        (result(89), "feasible", "the bound 90 (ours) rules out"),
    ],
)
def test_claims_are_held_to_the_values(installed, claim, status, words):
    installed("line,duties,f,100,90,ours")
    held = held_to_known(claim)
    assert held.status == status
    assert words in held.message and bool(words) == bool(held.message)


def test_a_better_schedule_is_announced(installed):
    installed("line,duties,f,100,90,ours")
    first, second = standing(result(95))
    assert first == "best known 100 (bound 90; ours)  excess -5.00%"
    assert "best-known submit" in second
    assert len(standing(result(100))) == 1


def test_a_published_value_is_credited_and_refutes_nothing(installed):
    installed("line,duties,f,100,,ours", 'line,duties,f,80,,"Someone (2020)"')
    assert standing(result(88)) == ["best known 80 (Someone (2020))  excess 10.00%"]
    held = held_to_known(result(88, 85))
    assert held.status == "feasible" and "published cost 80 (Someone (2020))" in held.message
