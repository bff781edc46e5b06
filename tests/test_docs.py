"""The README and the manual: their links, their examples, and what they cite."""

import ast
import re
import shlex
import tomllib

import pytest
import typer.main
from markdown_it import MarkdownIt
from running import command
from support import ROOT

from metrocrew.benchmarks import catalogue
from metrocrew.cli.app import app

README = ROOT / "README.md"
MANUAL = sorted(ROOT.glob("docs/*.md"))
every_page = pytest.mark.parametrize("page", [README, *MANUAL], ids=lambda page: page.name)


def tokens(page):
    return MarkdownIt().enable("table").parse(page.read_text("utf-8"))


def links(page):
    inline = [child for token in tokens(page) for child in token.children or ()]
    targets = [child.attrGet("href") or child.attrGet("src") for child in inline]
    return [target for target in targets if target and "://" not in target]


def anchors(page):
    every = tokens(page)
    titles = [every[n + 1].content for n, token in enumerate(every) if token.type == "heading_open"]
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def blocks(page, *languages):
    code = [token for token in tokens(page) if token.type in ("fence", "code_block")]
    return [token.content for token in code if token.info in languages]


def commands(page):
    """The arguments of each `metrocrew` command that a page shows."""
    lines = "".join(blocks(page, "", "sh")).replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("metrocrew ")]


@every_page
def test_relative_links_resolve(page):
    for link in links(page):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    assert {ROOT / link for link in links(README)} >= set(MANUAL)


@every_page
def test_commands_and_options_that_are_shown_exist(page):
    for words in commands(page):
        found = typer.main.get_command(app)
        while hasattr(found, "commands") and not words[0].startswith("-"):
            found = found.commands[words.pop(0)]
        known = {name for option in found.params for name in (*option.opts, *option.secondary_opts)}
        assert set(re.findall(r"(?<![\w-])--[a-z-]+", " ".join(words))) <= known | {"--help"}


@every_page
def test_names_that_examples_import_exist(page):
    for node in (node for code in blocks(page, "python") for node in ast.parse(code).body):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("metrocrew"):
            exec(ast.unparse(node), {})


@pytest.mark.parametrize("name", ["README.md", "docs/schedules.md"])
def test_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for words in commands(ROOT / name):
        # CI runs the whole of `smoke` for the gate, so one line of it is enough here.
        done = command(*words, *(["--only", "instance=small*"] if words[0] == "run" else []))
        assert done.exit_code == 0, done.output
    for code in blocks(ROOT / name, "python"):
        exec(code, {})
    assert (tmp_path / "roster.xlsx").is_file()
    assert (tmp_path / "pictures/gantt.pdf").is_file()


def test_the_readme_names_targets_of_the_makefile():
    targets = re.findall(r"^make (\w+)", "".join(blocks(README, "")), re.MULTILINE)
    assert targets
    assert all(f"\n{target}:" in (ROOT / "Makefile").read_text() for target in targets)


def test_citations_give_this_version_and_every_line():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    page = (ROOT / "docs/citing.md").read_text("utf-8")
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
    assert f"version {version}" in page
    for entry in catalogue.entries().values():
        if entry.group in ("lines", "operators"):
            assert re.search(r"\.com/([^/]+/[^/]+)", entry.source)[1] in page
