"""The manual's examples, run in order. A block that opens with `# NAME.EXT` is that file."""

import re
import shlex
import shutil
from importlib.util import find_spec

import pytest
from running import command
from support import ROOT

from metrocrew.benchmarks.result import STATUSES
from metrocrew.benchmarks.store.rows import COLUMNS
from metrocrew.benchmarks.suites import keys, read_suite


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text("utf-8")


@pytest.mark.parametrize("name", ["usage", "operators", "suites", "own-method"])
def test_the_examples_work(name, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", page(name), re.MULTILINE | re.DOTALL)
    assert blocks
    for language, text in blocks:
        if file := re.match(r"# (\w+\.\w+)\n", text):
            (tmp_path / file[1]).write_text(text, "utf-8")
        elif language == "python":
            exec(text, {})
        elif "scip" not in text or find_spec("pyscipopt"):
            for program, *arguments in map(shlex.split, text.splitlines()):
                ran = command(*arguments)
                assert (program, ran.exit_code) == ("metrocrew", 0), ran.stderr
                assert "crashed" not in ran.stdout


def test_every_stored_name_and_key_is_described():
    assert all(f"`{status}`" in page("usage") for status in STATUSES)
    names = {*COLUMNS, *keys.SUITE, *keys.INSTANCE, *keys.METHOD}
    assert not [name for name in names if f"`{name}`" not in page("suites")]


def test_the_suite_in_the_ci_job_loads(tmp_path):
    (text,) = re.findall(r"<<'END'\n(.*?)END", page("gate"), re.DOTALL)
    (tmp_path / "gate.toml").write_text(text)
    assert len(read_suite(tmp_path / "gate.toml").runs()) == 36
