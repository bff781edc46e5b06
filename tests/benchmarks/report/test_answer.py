"""The table that a report opens with, and the limits and objectives that it must not hide."""

import json

import pytest
from rows import frame, row, store
from running import command

import metrocrew as mc
from metrocrew.benchmarks.report.answer import answer_table, main_cohort
from metrocrew.benchmarks.report.cohorts import split
from metrocrew.benchmarks.report.scores import score


def cohort(*rows):
    return main_cohort(split(score(frame(*rows)), {}))


def answer(*rows):
    return answer_table(cohort(*rows)).text.set_index("instance")


def test_gaps_are_to_the_best_bound_of_any_method():
    table = answer(
        row("a", "exact", 100, 100, 2),
        row("a", "guess", 125, seconds=1),
        row("a", "guess", 200, seconds=3, seed=1),
        row("b", "exact", None, 90, 60),
        row("b", "guess", 100, seconds=2),
        row("c", "exact", status="infeasible"),
        row("c", "guess", seconds=2),
    )
    assert list(table.guess) == [
        "35.00% (2.00 s)",
        "10.00% (2.00 s)",
        "– (2.00 s)",
        "22.50%",
        "0 of 3",
    ]
    assert list(table.exact) == ["0% (2.00 s)", "– (60.0 s)", "infeasible (1.00 s)", "–", "2 of 3"]


def test_the_caption_names_who_stopped_early_and_who_had_pricings_help():
    rows = [
        row("a", "exact", 100, 100, 2),
        row("a", "slow", 110, seconds=59),
        row("a", "mip", 110, 90, 60, message="Restricted model: pricing chose its columns."),
    ]
    caption = answer_table(cohort(*rows)).caption
    assert "On 1 of 1 instances, mip had only" in caption and "sooner" not in caption
    caption = answer_table(cohort(*rows, row("a", "hasty", 110, seconds=3))).caption
    assert "Runs of hasty also ended sooner with no proof." in caption


def test_without_a_bound_a_gap_is_only_known_from_below():
    assert list(answer(row("a", "x", 100), row("a", "y", 125)).loc["a"]) == [
        "≥0% (1.00 s)",
        "≥20.00% (1.00 s)",
    ]


def test_it_is_small_and_not_about_layer_1():
    rows = [row(f"i{n}", m, 100 + n, 100, size=n) for n in range(20) for m in "xy"]
    table = answer(
        *rows, *(each | {"scope": "segments", "method": m} for each in rows for m in "uvw")
    )
    assert list(table.index) == [*(f"i{n}" for n in range(8, 20)), "mean", "proven"]
    assert list(table.loc["proven"]) == ["1 of 20"] * 2


def test_a_work_limit_is_named_and_an_open_run_is_not_charged_the_time_limit():
    limits = {"stop_at": json.dumps({"work_limit": 3, "gap": 0.01}), "time_limit": 30}
    limited = cohort(row("a", "x", 100, 90, 2, **limits), row("a", "y", 100, 100, 4, **limits))
    assert "work limit 3, at most 30 s, to a gap of 1%" in limited.title
    assert list(limited.runs.charged) == [4, 4]


def test_the_cost_of_drivers_does_not_hide_the_penalty():
    costs = {"best": (30_001_000, 30_000_900), "dearer": (30_001_090, None), "more": (31e6, None)}
    rows = [row("a", method, *values, driver_cost=1e6) for method, values in costs.items()]
    summary = mc.summary_table(frame(*rows))
    assert list(summary.excess) == pytest.approx([0, 0.09, 999]) and summary.gap[0] == 0.1
    assert list(answer(*rows).loc["a"]) == ["10.00% (1.00 s)", "17.43% (1.00 s)", "99.91% (1.00 s)"]


def test_the_page_opens_with_it(tmp_path):
    page = mc.write_report(store(tmp_path, [row("a", "x", 125, 100)])).read_text("utf-8")
    assert (
        page.index("20.00% (1.00 s)")
        < page.index("<img")
        < page.index("<nav>")
        < page.index("The runs")
    )


def test_a_run_stores_counts_and_the_drivers_cost_and_ends_on_it(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import metrocrew as mc\n"
        "def method(problem, context):\n"
        "    context.count(moves=7)\n"
        "    return mc.Answer(details={'restarts': 2, 'history': [1, 2]})\n"
    )
    (tmp_path / "suite.toml").write_text(
        'instances = ["small-01-plain"]\nscopes = ["duties"]\n'
        'methods = ["dijkstra", "mine.py:method"]\nrules = { objective = "drivers-then-penalty" }'
    )
    done = command("run", tmp_path / "suite.toml", "--out", tmp_path / "runs")
    assert done.stdout.splitlines()[-1].split() == ["proven", *["0", "of", "1"] * 2], done.output
    first, mine = mc.read_runs(tmp_path / "runs").itertuples()
    assert json.loads(mine.details) == {"moves": 7, "restarts": 2}
    assert first.cost // first.driver_cost == first.duties
