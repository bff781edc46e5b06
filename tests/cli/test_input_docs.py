"""The examples and figures in the pages on formats, instances and one's own line."""

import re
import shlex
import shutil
import textwrap
import tomllib

import pytest
from support import DATA, ROOT, needs_data
from typer.testing import CliRunner

from metrocrew.benchmarks import solve
from metrocrew.benchmarks.catalogue import entries, load, loading
from metrocrew.cli.app import app
from metrocrew.problem import CrewProblem, Rules, generators, override_rules, read_instance
from metrocrew.problem.files import limits
from metrocrew.problem.files.pieces import read_pieces
from metrocrew.problem.files.times import parse_clock

FORMATS, INSTANCES, OWN_LINE = (
    (ROOT / "docs" / f"{name}.md").read_text("utf-8")
    for name in ("formats", "instances", "own-line")
)
PIECES = textwrap.dedent(re.search(r"(?m)^    piece,.*\n(    .+\n)+", FORMATS)[0])


def fenced(page, language):
    return re.search(rf"(?s)```{language}\n(.*?)```", page)[1]


def table(page, heading):
    """The rows of the table whose first heading is `heading`."""
    body = re.search(rf"(?m)^\| {heading} \|.*\n.*\n((\|.*\n)+)", page)[1]
    return [[cell.strip() for cell in row.split("|")[1:-1]] for row in body.splitlines()]


def quoted(cell):
    return re.findall(r"`(.+?)`", cell)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def originals(tmp_path, monkeypatch):
    """The files that the pages name, and a cache that is filled from the data folder."""

    def copy(original, mirror):
        original.cached.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(DATA / original.file, original.cached)

    monkeypatch.setattr("metrocrew.benchmarks.catalogue.originals.cache_folder", lambda: tmp_path)
    monkeypatch.setattr(loading, "download", copy)
    shutil.copy(DATA / "gtfs" / "hyderabad.zip", "feed.zip")
    shutil.copy(DATA / "working-timetables" / "shenzhen-3.csv", "shenzhen-3.csv")
    shutil.copy(DATA / "working-timetables" / "delhi-pink.csv", "pink.csv")


@needs_data
@pytest.mark.parametrize("page", [INSTANCES, OWN_LINE], ids=["instances", "own-line"])
def test_the_commands_run(originals, page, capsys):
    commands = re.findall(r"(?m)^    metrocrew (.+)", page.replace("\\\n", ""))
    assert len(commands) >= 4
    for words in map(shlex.split, commands):
        quick = ["--method", "dijkstra"] if words[0] == "solve" else []
        result = CliRunner().invoke(app, words + quick)
        assert result.exit_code == 0, (words, result.output)
        if words[:2] == ["import", "gtfs"]:
            assert all(line in result.stderr for line in re.findall(r"(?m)^> (.+)", page))
    if page is OWN_LINE:
        exec(fenced(page.partition("as TODS")[2], "python"), {})
        assert capsys.readouterr().out == "True\n"


@needs_data
def test_the_python_example_runs(originals, monkeypatch, capsys):
    monkeypatch.setattr(
        "metrocrew.benchmarks.solve", lambda line: solve(line, scope="segments", method="highs")
    )
    exec(fenced(OWN_LINE, "python"), {})
    printed = capsys.readouterr().out.splitlines()
    assert printed[0].startswith("425 trips") and printed[-1] == "0.0"


def test_the_table_and_the_rules_make_an_instance(tmp_path):
    (tmp_path / "line.csv").write_text(PIECES)
    (tmp_path / "line.toml").write_text(fenced(FORMATS, "toml"))
    instance = read_instance("line.csv")
    assert (len(instance.pieces), instance.rules.walk("Central", "Depot")) == (2, 900)


def test_each_heading_is_recognised(tmp_path):
    (path := tmp_path / "line.csv").write_text(PIECES)
    expected = read_pieces(path)
    for field, headings in table(FORMATS, "Column"):
        for heading in headings.split(", "):
            path.write_text(PIECES.replace(quoted(field)[0], heading, 1), "utf-8")
            assert read_pieces(path) == expected


def test_each_form_of_time_is_read():
    forms = quoted(dict(table(FORMATS, "Aspect"))["Times"])
    assert forms and None not in map(parse_clock, forms)


def test_the_defaults_are_as_stated():
    lines = []
    for keys, values, *_ in table(FORMATS, "Key"):
        names = [f"weights{key}" if key[0] == "." else key for key in quoted(keys)]
        pairs = zip(names, quoted(values) or values.split(", "), strict=True)
        lines += [f"{name} = {value}" for name, value in pairs]
    keys = tomllib.loads("\n".join(lines))
    assert keys.keys() == vars(Rules()).keys() - {"custom"}
    assert override_rules(Rules(), keys) == Rules()


def test_the_limits_are_as_stated():
    assert [limit for _, limit in table(FORMATS, "What")] == [
        f"{limits.MAX_FILE_BYTES // 10**6} MB",
        f"{limits.MAX_TABLE_ROWS:,}",
        f"{limits.MAX_HOURS}",
        f"{limits.MAX_FEED_BYTES // 10**9} GB and {limits.MAX_FEED_ROWS:,} rows",
        f"{limits.MAX_TRIPS:,}",
        f"{generators.MAX_TRAINS:,}",
    ]


def test_the_generated_lines_are_as_stated():
    names = [name for name, entry in entries().items() if entry.group == "generated"]
    stated = re.findall(r"`([\w-]+)` \(([\d,]+)\)", INSTANCES)
    assert stated == [(name, f"{len(load(name).pieces):,}") for name in names]
    segments = len(CrewProblem(load("shuttle-t30"), "duties").plan)
    assert f"`shuttle-t30` has {segments} segments" in INSTANCES


@needs_data
def test_the_real_lines_are_as_stated():
    assert table(INSTANCES, "Name") == [
        [f"`{name}`", f"{len(load(name, DATA).pieces):,}", entry.citation, entry.terms]
        for name, entry in entries().items()
        if entry.group == "lines"
    ]
