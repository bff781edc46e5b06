"""The headline's tables and picture, from made-up rows."""

import pytest
from rows import row, store
from support import DATA, ROOT, needs_data

from metrocrew.benchmarks.report.markdown import markdown_table
from metrocrew.benchmarks.suites import Selection, read_suite
from results.scripts.tables.headline import FRONT, answer, headline
from results.scripts.tables.picture import draw_headline, draw_schedule
from results.scripts.tables.results import Results, Unpublished

JOINT = {"scope": "joint", "size": 182, "time_limit": 7, "duties": 10}
ANY_TWO = "[short_segments=any-two]"
ROWS = [
    row("ring-182", "colgen", 1000, 990.7, 7, **JOINT),
    *(row("ring-182", "dpso", cost, None, 7, seed=cost, **JOINT) for cost in (3000, 5000)),
    row("ring-182", "dpso", 1001, **JOINT | {"time_limit": 600}),
    row("ring-182", "highs", 1100, None, 6, message="Restricted model: some duties", **JOINT),
    row("canberra", "colgen", 500, 500, 1, **JOINT),
    row("canberra", "dpso", 500, None, 7, **JOINT),
    row("canberra", "highs", status="crashed", **JOINT),
    row(f"ring-182{ANY_TWO}", "colgen", 1500, 1500, **JOINT),
    row(f"ring-182{ANY_TWO}", "dpso", 3000, **JOINT),
    row(f"canberra{ANY_TWO}", "colgen", status="infeasible", **JOINT),
    row(f"canberra{ANY_TWO}", "dpso", **JOINT),
]


@pytest.fixture
def results(tmp_path):
    store(tmp_path / "headline", ROWS)
    return Results(tmp_path)


def test_the_headline_says_what_it_compares(results):
    text, note = headline(results)
    assert markdown_table(text).splitlines() == [
        "| line | pieces | dpso | highs | colgen | lower bound |",
        "| --- | --: | --: | --: | --: | --: |",
        "| ring-182 | 182 | 4000 (10) | 1100§ (10) | **1000 (10)** | 990 |",
        r"| canberra | 182 | **500 (10)** | – | **500\* (10)** | 500 |",
        "| cost ratio |  | 2.00 | 1.10 on 1 | 1.00 |  |",
        "| with pay |  | 1.32 | 1.02 on 1 | 1.00 |  |",
    ]
    for words in ("under neighbours", "limit is 7 s on 1 thread.", "cell: 1 to 2.", "§ means"):
        assert words in note


def test_the_papers_rule_has_a_table_of_its_own(results):
    text, note = headline(results, "any-two")
    assert list(text.iloc[1]) == ["canberra", "182", "–", "infeasible", "–"]
    assert list(text.iloc[2, 2:4]) == ["2.00", "1.00"] and "under any-two" in note


def test_the_papers_line_is_run_once_for_both_rules(tmp_path):
    store(tmp_path / "headline", [r for r in ROWS if r["instance"] != f"ring-182{ANY_TWO}"])
    text = headline(Results(tmp_path), "any-two").text
    assert list(text.iloc[0]) == ["ring-182", "182", "4000 (10)", "1000 (10)", "990"]


def test_the_readmes_gaps_are_to_the_bound_of_any_method_under_our_rule(tmp_path):
    store(tmp_path / "headline", [*ROWS, row("ring-182", "cbc", 1200, 999, **JOINT)])
    text, note = answer(Results(tmp_path))
    assert list(text) == ["instance", "the paper's heuristic", "PuLP (HiGHS)", "branch and price"]
    assert list(text.iloc[0]) == ["ring-182", "73.36% (7.00 s)", "9.18% (6.00 s)", "0.10% (7.00 s)"]
    assert list(text.iloc[-1]) == ["proven", "0 of 2", "0 of 2", "1 of 2"]
    assert "On 1 of 2 instances, PuLP (HiGHS) had only" in note


def test_the_picture(results, tmp_path):
    assert draw_headline(results, tmp_path).read_bytes()[1:4] == b"PNG"


def test_the_readmes_schedule_is_drawn_from_the_registry(results, tmp_path):
    assert draw_schedule(Results(ROOT / "results"), tmp_path).read_bytes()[1:4] == b"PNG"
    with pytest.raises(Unpublished):
        draw_schedule(results, tmp_path)


@needs_data
def test_the_suite_gives_the_names_that_the_tables_read():
    runs = read_suite("headline").runs(Selection(["instance=canberra*"]), DATA)
    assert {run.task.problem.name for run in runs} == {"canberra", f"canberra{ANY_TWO}"}
    assert {run.task.label for run in runs} >= set(FRONT)


def test_make_bench_ends_on_the_readmes_methods():
    runs = read_suite("quick").runs(Selection(["scope=joint", "instance=ring-182"]))
    assert [run.task.label for run in runs] == list(FRONT)
