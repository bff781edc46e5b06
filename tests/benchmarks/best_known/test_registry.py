import json
import shutil
from functools import cache
from unittest.mock import ANY

import pytest
from rows import row, store
from support import CASES, DATA, OPTIMA, ROOT
from typer.testing import CliRunner

from metrocrew import Registry, load_problem, solve
from metrocrew.benchmarks.best_known.shipping import values_text
from metrocrew.cli.app import app
from metrocrew.heuristics import dijkstra
from metrocrew.problem import Context

NAME = "small-01-plain"
OPTIMUM = OPTIMA[NAME, "duties"]


def dated(**credit):
    return credit | {"date": ANY}


@cache
def schedules():
    """A good schedule and a poor one, each with its cost."""
    problem = load_problem(NAME, "duties")
    good = dijkstra(problem, Context(problem)).solution
    poor = [[segment] for duty in good for segment in duty]
    return [{"duties": each, "cost": problem.check(each).cost} for each in (good, poor)]


def result(poor=False, **changes):
    fingerprint = load_problem(NAME).fingerprint
    head = {"instance": NAME, "scope": "duties", "method": "colgen", "fingerprint": fingerprint}
    return head | schedules()[poor] | changes


@pytest.fixture
def command(tmp_path):
    def invoke(*words):
        words = ["best-known", *words, "--registry", tmp_path / "best"]
        return CliRunner().invoke(app, list(map(str, words)))

    return invoke


@pytest.fixture
def accept(tmp_path, command):
    def offer(document, *words):
        (tmp_path / "offer.json").write_text(json.dumps(document))
        return command("accept", tmp_path / "offer.json", *words)

    return offer


@pytest.fixture
def stored(tmp_path):
    return lambda scope="duties": json.loads((tmp_path / f"best/{NAME}.{scope}.json").read_text())


def test_schedule_and_bound_improve_apart_and_never_worsen(accept, command, stored):
    assert accept(result(poor=True, bound=OPTIMUM, method="cpsat", seed=4)).exit_code == 0
    assert "1 improved" in accept(result(method="mine")).stdout
    assert "1 unchanged" in accept(result(poor=True, bound=1)).stdout
    record = stored()
    assert (record["duties"], record["cost"]) == (result()["duties"], result()["cost"])
    assert record["bound"] == pytest.approx(OPTIMUM)
    assert record["found_by"] == dated(method="mine")
    assert record["bounded_by"] == dated(method="cpsat", seed=4)
    assert command("check").exit_code == 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"duties": [[["P1"]]]}, "illegal"), ({"cost": 1}, "not 1"), ({"duties": "x"}, "illegal")],
)
def test_a_false_schedule_is_refused_with_its_bound(accept, tmp_path, changes, message):
    done = accept(result(bound=1, **changes))
    assert (done.exit_code, message in done.stdout) == (1, True)
    assert not (tmp_path / "best").exists()


@pytest.mark.parametrize("scope", ["duties", "joint"])
def test_a_bound_above_a_stored_schedule_is_refused(accept, stored, scope):
    accept(result())
    done = accept(result(poor=True, scope=scope, bound=result()["cost"] + 1 / 60, method="cbc"))
    assert (done.exit_code, "cbc's bound" in done.stdout) == (1, True)
    assert stored(scope)["bound"] is None


def test_a_false_proof_of_infeasibility_is_refused(accept, stored):
    accept(result())
    assert accept(result(status="infeasible", duties=None, cost=None)).exit_code == 1
    assert "infeasible" not in stored()


@pytest.mark.parametrize("scope", ["duties", "joint"])
def test_a_better_schedule_removes_the_bound_that_it_refutes(accept, command, stored, scope):
    accept(result(poor=True, scope=scope, bound=result(poor=True)["cost"], method="highs"))
    done = accept(result())
    assert (done.exit_code, "Removed: highs's bound" in done.stdout) == (1, True)
    assert (stored(scope)["cost"], stored(scope)["bound"]) == (result()["cost"], None)
    assert command("check").exit_code == 0


@pytest.mark.parametrize(
    "changes", [{"method": "mine"}, {"fingerprint": None}, {"status": "crashed"}]
)
def test_a_bound_without_standing_is_left_out(accept, stored, changes):
    assert accept(result(bound=10, **changes)).exit_code == 0
    assert (stored()["cost"], stored()["bound"]) == (result()["cost"], None)


def test_a_method_can_be_trusted(accept, stored):
    accept(result(bound=10, method="mine"), "--trust", "mine")
    assert (stored()["bound"], stored()["bounded_by"]) == (10, dated(method="mine"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fingerprint": "0"}, "another timetable"),
        ({"instance": "../x"}, "--table"),
        ({"scope": None}, '"scope"'),
        ({"scope": "all"}, "no scope"),
        ({"bound": "high"}, '"bound"'),
        ({"bound": float("nan")}, '"bound"'),
    ],
)
def test_bad_offers_are_bad_input(accept, changes, message):
    done = accept(result(**changes))
    assert (done.exit_code, message in done.stderr) == (2, True)


def test_a_run_folder_is_judged_as_a_whole(command, stored, tmp_path):
    good, common = result(), {"fingerprint": result()["fingerprint"]}
    rows = [
        row(NAME, "liar", None, good["cost"] + 1, solver="cbc", **common),
        row(NAME, "label", None, 20, solver="highs", **common),
        row(NAME, "colgen", None, 30, solver="mine.py:solve", **common),
        row(NAME, "cpsat", None, 40, status="invalid", **common),
        row(NAME, "cpsat", None, 50, fingerprint="other"),
        row(NAME, "dijkstra", good["cost"], schedule="good.json", **common),
    ]
    (store(tmp_path / "run", rows) / "good.json").write_text(json.dumps(good))
    assert command("accept", tmp_path / "run").exit_code == 1
    assert (stored()["cost"], stored()["bound"]) == (good["cost"], 20)
    assert (stored()["bounded_by"]["method"], stored()["bounded_by"]["label"]) == ("highs", "label")


def test_a_record_credits_whoever_improved_it_and_a_label_earns_no_trust(accept, stored, tmp_path):
    credit = ["--authors", "Team A", "--paper", "doi:10.0/a", "--label", "colgen"]
    assert accept(result(method="lgcg.py:method", bound=5), *credit).exit_code == 0
    accept(result(poor=True, bound=3), "--authors", "Team B")
    named = {"label": "colgen", "authors": "Team A", "paper": "doi:10.0/a"}
    assert stored()["found_by"] == dated(method="lgcg.py:method", **named)
    assert (stored()["bound"], stored()["bounded_by"]["authors"]) == (3, "Team B")
    assert "schedule by Team A" in values_text(tmp_path / "best")


@pytest.mark.parametrize(
    "damage",
    [
        {"cost": 1},
        {"bound": 1e6},
        {"bounded_by": None},
        {"infeasible": True},
        {"fingerprint": "0"},
        {"duties": []},
        {"duties": None},
        {"scope": "joint"},
    ],
)
def test_check_finds_a_damaged_record(accept, command, stored, tmp_path, damage):
    accept(result(bound=10))
    (tmp_path / f"best/{NAME}.duties.json").write_text(json.dumps(stored() | damage))
    done = command("check")
    assert (done.exit_code, "FAULT" in done.stdout) == (1, True)


def test_a_record_that_cannot_be_checked_does_not_pass_silently(accept, command, tmp_path):
    assert command("check").exit_code == 2
    for suffix in (".csv", ".toml"):
        shutil.copy(CASES / f"{NAME}{suffix}", tmp_path / f"mine{suffix}")
    table = "--table", tmp_path / "mine.csv"
    assert accept(result(instance="mine"), *table).exit_code == 0
    codes = [command("check", *words).exit_code for words in ((), table, ["--skip-missing"])]
    assert codes == [2, 0, 0]


@pytest.mark.skipif(not (ROOT / "results/best-known").is_dir(), reason="nothing is published")
def test_the_published_records_are_sound():
    registry = Registry(ROOT / "results/best-known", data=DATA if DATA.is_dir() else None)
    allowed = {"sound"} if DATA.is_dir() else {"sound", "skipped"}
    assert [
        found for found in registry.check(certificates=False) if found.kind not in allowed
    ] == []


@pytest.fixture
def certificate(tmp_path):
    """A proof of the optimum, under a stranger's name. The schedule is in `result.json`."""
    solved = solve(NAME, "duties", certificate=tmp_path / "c.json", threads=1)
    solved.write(tmp_path / "result.json")
    return solved.certificate | {"method": "a stranger"}


def test_a_hand_edited_bound_is_only_a_claim(accept, command, stored):
    edited = result(poor=True, bound=result(poor=True)["cost"], certified=result(poor=True)["cost"])
    for done in (accept(edited), command("check")):
        assert "only claimed" in done.stdout and "optimum" not in done.stdout
    assert "certified" not in stored()


def test_a_certificate_is_taken_from_anyone(accept, command, stored, certificate, tmp_path):
    assert accept(certificate | {"bound": OPTIMUM + 1}).exit_code == 1
    assert not (tmp_path / "best").exists()
    assert "certified bound 10 " in accept(certificate | {"bound": 10}).stdout
    assert "1 improved" in accept(certificate).stdout
    assert "1 unchanged" in accept(certificate | {"bound": 20}).stdout
    assert (stored()["certified"], stored()["bounded_by"]) == (OPTIMUM, dated(method="a stranger"))
    command("accept", tmp_path / "result.json")
    assert f"optimum {OPTIMUM:g}, certified" in command("check").stdout
    assert "optimum" not in command("check", "--skip-certificates").stdout


def test_a_refuted_claim_falls_back_to_the_certified_bound(accept, stored, certificate):
    accept(certificate | {"bound": 10})
    assert "only claimed" in accept(result(poor=True, bound=result(poor=True)["cost"])).stdout
    accept(result())
    assert (stored()["bound"], stored()["certified"]) == (10, 10)


@pytest.mark.parametrize("part", ["record", "both", "lost"])
def test_a_forged_certification_is_a_fault(accept, command, stored, certificate, tmp_path, part):
    accept(result(poor=True))
    accept(certificate)
    cost, path = stored()["cost"], tmp_path / f"best/certificates/{NAME}.duties.json.gz"
    forged = stored() | {"bound": cost, "certified": cost}
    (tmp_path / f"best/{NAME}.duties.json").write_text(json.dumps(forged))
    if part == "both":
        path.write_text(json.dumps(certificate | {"bound": cost}))
    if part == "lost":
        path.unlink()
    for done in (command("check"), accept(result(poor=True))):
        assert done.exit_code and "optimum" not in done.stdout


def test_a_certificate_of_anothers_claim_is_credited_apart(accept, stored, certificate):
    accept(result(bound=OPTIMUM), "--authors", "Team A")
    accept(certificate, "--authors", "Team B")
    assert stored()["bounded_by"]["authors"] == "Team A"
    assert stored()["certified_by"] == dated(method="a stranger", authors="Team B")


def test_a_record_from_another_registry_keeps_its_date(accept, stored):
    accept(result(found_by={"method": "old", "date": "2020-02-02"}))
    assert stored()["found_by"] == {"method": "old", "date": "2020-02-02"}
