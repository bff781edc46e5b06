import math
import re

import pytest
from manual import text_of
from markdown_it import MarkdownIt
from support import ROOT

from metrocrew.benchmarks.best_known.record import Record
from metrocrew.problem.answers.best_known import COLUMNS
from results.scripts.tables import records
from results.scripts.tables.results import Results

OURS = {"method": "colgen", "date": "2026-01-02"}
TEAM = {"method": "x.py:f", "label": "LGCG", "authors": "Team A", "paper": "doi:1", "date": "2027"}


@pytest.fixture
def page(tmp_path, monkeypatch):
    def written(*own, published=""):
        for record in own:
            record.write(tmp_path / "best-known")
        (tmp_path / "published.csv").write_text(f"{','.join(COLUMNS)}\n{published}\n")
        monkeypatch.setattr(records, "PUBLISHED", tmp_path / "published.csv")
        return records.records(Results(tmp_path))

    return written


def record(name, cost, bound, scope="duties", **more):
    known = {"cost": cost, "found_by": OURS, "bound": bound, "bounded_by": OURS}
    return Record(name, scope, "f", **known | more)


def test_open_instances_come_first_with_both_credits(page):
    text = page(
        record("ring-t3", 50, 50, certified=50, certified_by=TEAM),
        record("ring-182", 200, 150, found_by=TEAM, certified=100),
        record("ring-t9", 70, None),
        record("csp300-129", None, math.inf),
    )
    still_open, solved = text.split("## Solved")
    team, ours = "Team A, LGCG (doi:1), 2027", "colgen, 2026-01-02"
    assert f"`ring-182` | 182 | 200 | 150 | **25.00%** | to 100 | {team} | {ours} |" in still_open
    assert f"`ring-t9` | 182 | 70 | – | – | no | {ours} | – |" in still_open
    assert f"`ring-t3` | 60 | 50 | yes | {ours} | {ours}; certificate: {team} |" in solved
    assert f"`csp300-129` | 300 | infeasible | no | – | {ours} |" in solved
    assert "| 3 | [**2**](#bundled-and-generated-lines-open) | 25.00% | [1](" in text
    assert "`ring-t27`" in solved.split("## No record yet")[1]


@pytest.mark.parametrize(
    ("theirs", "expected"),
    [
        ("95,", "| 95 | 90 | **5.26%** | yes | Other (here 100) | colgen, 2026-01-02 |"),
        (",92.3", "| 100 | 93 | **7.00%** | to 90 | colgen, 2026-01-02 | Other (here 90) |"),
        ("100,80", "| yes | Other; matched by colgen, 2026-01-02 | colgen, 2026-01-02 |"),
        ("110,100", "| 100 | to 90 | colgen, 2026-01-02 | Other (here 90) |"),
    ],
)
def test_a_published_value_keeps_its_credit_until_it_is_beaten(page, theirs, expected):
    own = record("realistic_10_1", 100, 90, certified=90)
    assert expected in page(own, published=f"realistic_10_1,duties,f,{theirs},Other")


@pytest.mark.parametrize(
    "text",
    [
        "<script>x</script>",
        "[a](http://b) ![c](d)",
        "a | b\n# c",
        "`{raw}`*a*$x$",
        "a\u202e\\",
        [1],
    ],
)
def test_submitted_text_stays_text(page, text):
    by = dict.fromkeys(("authors", "paper", "label", "date"), text)
    written = page(record("ring-182", 2, 1, found_by=by, bounded_by={"method": text}))
    html = MarkdownIt().enable("table").render(written)
    (line,) = re.findall(r"(?s)<tr>\s*<td><code>ring-182.*?</tr>", html)
    assert re.findall(r"<(\w+)", line) == ["tr", "td", "code", *["td"] * 4, "strong", *["td"] * 3]
    assert "\u202e" not in line and not re.search(r"(?<!\\)\$", written)


def test_the_published_page_has_every_record():
    shown = re.findall(r"(?m)^\| `[^`]+` \|(?: \w+ \|)? \d+ \| \w", text_of("records"))
    assert len(shown) >= len(list(ROOT.glob("results/best-known/*.json")))
