"""The formats, defaults, limits and sizes that the manual states."""

import re
import tomllib

import pytest
from manual import file_in, text_of

from metrocrew.models.backends.settings import FOR_RESTRICTED, SETTINGS, TUNED
from metrocrew.problem import CrewProblem, Rules, generators, override_rules, read_instance
from metrocrew.problem.catalogue import entries, load
from metrocrew.problem.files import limits
from metrocrew.problem.files.pieces import read_pieces
from metrocrew.problem.files.times import parse_clock

FORMATS, INSTANCES = text_of("own-line"), text_of("instances")
PIECES = file_in("own-line", "line.csv")


def table(page, heading):
    """The rows of the table whose first heading is `heading`."""
    body = re.search(rf"(?m)^\| {heading} \|.*\n.*\n((\|.*\n)+)", page)[1]
    return [[cell.strip() for cell in row.split("|")[1:-1]] for row in body.splitlines()]


def quoted(cell):
    return re.findall(r"`(.+?)`", cell)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_table_and_the_rules_make_an_instance(tmp_path):
    (tmp_path / "line.csv").write_text(PIECES)
    (tmp_path / "line.toml").write_text(file_in("own-line", "line.toml"))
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


def test_the_solvers_settings_are_as_stated():
    stated = [[set(quoted(cell)) for cell in row] for row in table(text_of("methods"), "Solver")]
    assert stated == [[{s}, set(SETTINGS[s]), {TUNED[s]}, {FOR_RESTRICTED[s]}] for s in SETTINGS]


def test_the_generated_lines_are_as_stated():
    names = [name for name, entry in entries().items() if entry.group == "generated"]
    stated = re.findall(r"`([\w-]+)` \(([\d,]+)\)", INSTANCES)
    assert stated == [(name, f"{len(load(name).pieces):,}") for name in names]
    segments = len(CrewProblem(load("shuttle-t30"), "duties").plan)
    assert f"`shuttle-t30` has {segments} segments" in INSTANCES


def test_the_real_lines_are_as_stated():
    stated = {name: own for names, *own in table(INSTANCES, "Lines") for name in quoted(names)}
    assert stated == {n: [e.citation, e.terms] for n, e in entries().items() if e.group == "lines"}
