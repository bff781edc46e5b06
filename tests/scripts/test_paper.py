import shutil

import pytest
from rows import row, store

from metrocrew import run_suite
from metrocrew.benchmarks.suites import Selection, read_suite
from metrocrew.problem import InputError
from results.scripts.tables.paper import conclusions, figures
from results.scripts.tables.results import Results

SUITE = """
instances = ["ring-182"]
plan_time_limit = 0

[[group]]
scopes = ["duties"]
methods = [{ method = "dpso", label = "dpso", options = { rounds = 1 } }, "cbc"]

[[group]]
methods = [
    { method = "dpso", label = "dpso-odometer", options = { plans = 5 } },
    { method = "dpso", label = "dpso-chains", options = { plans = 9, order = "chains" } },
]
"""


def rows(name, joint_cost, joint_bound):
    return [
        row(name, "dpso", 110),
        row(name, "dpso", 130, seed=1),
        row(name, "colgen", 100, 100),
        row(name, "dpso-odometer", 120, scope="joint"),
        row(name, "dpso-chains", scope="joint"),
        row(name, "colgen", joint_cost, joint_bound, scope="joint"),
    ]


@pytest.fixture
def results(tmp_path):
    variants = [("[meal=45,handover=5]", 60, 55), ("", 60, 60), ("[meal=9]", 120, 50)]
    store(tmp_path / "paper", [r for tag, *v in variants for r in rows(f"ring-182{tag}", *v)])
    return Results(tmp_path)


def test_a_conclusion_counts_only_where_it_is_proven(results):
    assert conclusions(results).text.iloc[:, 1:].to_numpy().tolist() == [
        ["2 of 3", "≥0%", "≥40.00%"],
        ["3 of 3", "20.00%", "20.00%"],
        ["2 of 3", "≥0%", "≥100.00%"],
    ]


def test_figures_come_from_stored_schedules_and_only_a_proof_is_an_optimum(tmp_path):
    (tmp_path / "suite.toml").write_text(SUITE)
    runs = run_suite(tmp_path / "suite.toml", tmp_path / "paper")
    table = figures(Results(tmp_path)).text.set_index("figure")
    assert list(table.columns[-2:]) == ["duties optimum", "joint, best found"]
    assert table.loc["cost", "duties optimum"] == "5033"
    assert table.loc["mean shift", "paper"] == "6:41"
    assert float(table.loc["cost", "joint, best found"]) == runs.cost[runs.scope == "joint"].min()
    shutil.rmtree(tmp_path / "paper" / "schedules")
    with pytest.raises(InputError, match="lacks the schedule"):
        figures(Results(tmp_path))


def test_each_variant_of_the_suite_is_a_different_problem():
    runs = read_suite("paper").runs(Selection(["method=dpso", "seed=0"]))
    assert len({run.task.problem.fingerprint for run in runs}) == len(runs) == 11
