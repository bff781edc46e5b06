import pytest
from rows import row, store
from support import ROOT

from metrocrew.problem import InputError
from results.scripts.tables.pages import UNPUBLISHED, stale_pages
from results.scripts.tables.results import Results

RED, BLUE, GREEN = "hyderabad-red", "hyderabad-blue", "hyderabad-green"
JOINT = {"scope": "joint", "size": 425}
SWARM = {"solver": "dpso", "plan_cost": 550, "plan_bound": 550, **JOINT}
EXACT = {"solver": "colgen", **JOINT}
ROWS = [
    row(RED, "colgen", 600, 600, 0.7),
    row(RED, "cbc", 600, 600, 50),
    row(RED, "highs", 600, 600, 41.9),
    row(RED, "cpsat", 700, 500, 60.4),
    row(BLUE, "colgen", 900, 900, 2),
    row(BLUE, "cbc", seconds=0.1, status="too_large"),
    row(BLUE, "highs", seconds=121, time_limit=120),
    row(BLUE, "cpsat", seconds=5, status="crashed"),
    row(GREEN, "colgen", 50, 50, 0.3),
    row(GREEN, "highs", 50, 50, 0.02),
    row("canberra", "colgen", 70, 60, 60),
    row("canberra", "cbc", 70, 60, 60),
    row("path-newark", "colgen", 80, 80, 1, threads=2),
    row("path-newark", "cbc", 80, 80, 50),
    row(RED, "colgen", 590, 200, time_limit=5, **EXACT),
    row(RED, "colgen", 500, 300, duties=70, **EXACT),
    row(RED, "colgen-long", 400, 380, 600, duties=66, time_limit=600, peak_mb=900, **EXACT),
    row(RED, "colgen-long", 460, 380, 600, duties=66, time_limit=600, seed=1, **EXACT),
    row(RED, "dpso", 660, time_limit=2),
    row(RED, "dpso", 720, time_limit=2, seed=1),
    row(RED, "anneal", 600, time_limit=2),
    row("canberra", "dpso", 77, time_limit=2),
    row(RED, "dpso", 700, **SWARM),
    row(RED, "dpso", 800, seed=1, **SWARM),
    row(RED, "dpso-chains", 650, time_limit=20, **SWARM),
    row(BLUE, "dpso", 950, **SWARM),
    row("canberra", "colgen", 40, 40, **EXACT),
    row("ring-t90", "colgen", 1000, 999, 60, size=1800, peak_mb=812.4, solver="colgen"),
    row("csp50-27", "colgen", 5, 5, 3),
    row("csp50-28", "colgen", seconds=0, status="infeasible"),
    row("sppnw41", "colgen", 5, 4, 61, group="sets"),
]
AGREED = [
    row("bart-blue+a19", "colgen", 30, 29, duties=30),
    row("bart-blue+a19", "colgen", 29, 29, duties=29, seed=1),
    row("bart-blue+a19", "colgen", 29, 29, duties=29, seed=2, status="crashed"),
    row("beijing-15+a22", "colgen", 1000, 950, duties=30),
    row("beijing-s1+a23", "colgen", None, 950),
    row("hyderabad-red+a1", "colgen", 1000, 950, duties=30),
]


@pytest.fixture
def fill(tmp_path):
    for run in ("full", "headline", "long"):
        store(tmp_path / "results" / run, ROWS)
    (tmp_path / "results/full/commit.txt").write_text("abc1234\n")
    store(tmp_path / "results/agreements", AGREED)
    (tmp_path / "results/studies").mkdir()
    (tmp_path / "results/studies/s.csv").write_text(
        "name,a_b,c\n<b>,12.345678,\n007,0.000123456,x\n"
    )

    (tmp_path / "results/studies/cold-start.csv").write_text(
        "version,first_run,later_run,proof\nold,8,1,1\nthis one,9,2,1\n"
    )
    (tmp_path / "results/studies/tuning.csv").write_text(
        "line,solver,setting,cpu_seconds\na,cbc,factory,1\nb,cbc,factory,9\n"
    )

    def filled(marker, ending="<!-- /table -->\n"):
        page = tmp_path / "README.md"
        page.write_text(f"Before\n<!-- table: {marker} -->\nold\n{ending}After\n")
        page.write_text(stale_pages(tmp_path, Results(tmp_path / "results"))[page], "utf-8")
        assert not stale_pages(tmp_path, Results(tmp_path / "results"))
        return page.read_text("utf-8")

    return filled


@pytest.mark.parametrize(
    ("marker", "expected"),
    [
        (
            "long",
            "| hyderabad-red | 5 | 1 | 590 | – | 200 | 66.10% | – | 1.00 | – |\n|  | 60 |",
        ),
        ("long", "|  | 600 | 2 | 430 | 400 to 460 | 380 | 11.20% | 66 | 600 | 900 |"),
        ("long", "Each run had 1 thread."),
        ("heuristics", r"| hyderabad-red | 600\* | 15.00% (10.00% to 20.00%) | 0% |"),
        ("heuristics", "| canberra | 70 | 10.00% | – |"),
        ("heuristics", "The limit is 2 s on 1 thread."),
        ("speed", "| hyderabad-red | 0.70 | 50.0 | 41.9 | ≥60 | 59× |"),
        ("speed", "| hyderabad-blue | 2.00 | too_large | ≥120 | crashed | ≥30× |"),
        ("speed", "| hyderabad-green | 0.30 | not run | 0.02 | not run | 0.06× |"),
        ("speed", "| canberra | ≥60 | ≥60 | not run | not run | – |\n| hyderabad-red"),
        ("speed", "but 120 s on 1 thread for highs on hyderabad-blue."),
        ("scale duties", "| ring-t90 | 1800 | feasible | 1000 | 999 | 0.10% | – | 60.0 | 812 |"),
        ("loss", "| hyderabad-red | 200 | 150 to 170 |"),
        ("or-library", "| Beasley and Cao | colgen | 60 | 1 | 2 of 2 | 1.00 | 3.00 |"),
        ("or-library", "| 0 of 1 | 60.0 | 60.0 |"),
        ("setup", "| full | 31 | 1 | 1 to 2 | 2 to 600 | 1 to 2 |"),
        ("setup", "| abc1234 |\n\n"),
        ("agreements", "--- |\n| bart-blue+a19 | – | 1 driver |"),
        ("agreements", "| beijing-s1+a23 | – | no schedule |\n| beijing-15+a22 | – | 5.00% |\n\n"),
        ("cold-start", "takes 9.00 s with an empty cache and 2.00 s"),
        ("study s", "| &lt;b&gt; | 12.35 | – |\n| 007 | 0.000123 | x |"),
        ("tuning", "| cbc | factory | 3.00 |"),
        ("study s a_b", "| a b |\n| --: |"),
    ],
)
def test_tables(fill, marker, expected):
    text = fill(marker)
    assert expected in text
    assert text.startswith("Before\n<!-- table:")
    assert text.endswith("<!-- /table -->\nAfter\n")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nonsense"], "no such table"),
        (["speed", ""], "no end"),
        (["speed now"], "too many"),
        (["study s z"], "no column z"),
    ],
)
def test_a_bad_marker_is_named(fill, arguments, message):
    with pytest.raises(InputError, match=f"README.md, line 2.*{message}"):
        fill(*arguments)


@pytest.mark.parametrize("marker", ["study none", "scale joint", "headline any-two", "delhi"])
def test_a_table_without_rows_says_so(fill, marker, caplog):
    assert f"-->\n{UNPUBLISHED}\n\n<!--" in fill(marker)
    assert f"line 2, table {marker} is left empty" in caplog.text


def test_the_docs_agree_with_the_results():
    stale = list(stale_pages(ROOT, Results(ROOT / "results")))
    assert not stale, "run python -m results.scripts.tables"
