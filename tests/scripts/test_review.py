"""Submitting a record, and the check of its pull request, in scratch repositories."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from dataclasses import replace
from functools import cache

import pytest
from running import command
from support import ROOT

from metrocrew import Registry, solve
from results.scripts.review import page_faults, record_faults

NAME = "small-01-plain"
FILE = f"results/best-known/{NAME}.duties.json"
PROOF = f"results/best-known/certificates/{NAME}.duties.json.gz"

pytestmark = pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")


def git(root, *words):
    identity = "-c", "user.name=test", "-c", "user.email=test@example.org"
    done = subprocess.run(["git", *identity, *words], cwd=root, check=True, capture_output=True)
    return done.stdout.decode()


def commit(root):
    for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Begin"]):
        git(root, *words)


@cache
def solved(method):
    return solve(NAME, "duties", method, threads=1)


def poor():
    """A schedule that can be beaten, with a claimed bound."""
    return replace(solved("dijkstra"), method="cbc", bound=100.0)


@pytest.fixture
def root(tmp_path):
    Registry(tmp_path / "results/best-known").accept(poor())
    (tmp_path / "checker.py").write_text("")
    commit(tmp_path)
    return tmp_path


def edit(root, **changes):
    (root / FILE).write_text(json.dumps(json.loads((root / FILE).read_text()) | changes))


def improve(root):
    Registry(root / "results/best-known").accept(solved("colgen"), claims=False, authors="Team A")


def faults(root, maintainer=False):
    return " ".join(record_faults(root, "HEAD", None, None, maintainer))


@pytest.mark.parametrize(
    ("changes", "fault", "is_waived"),
    [
        ({"cost": 1}, "not 1", False),
        ({"duties": [[["P1"]]]}, "illegal", False),
        ({"bound": 99}, "bound falls", False),
        ({"bound": 1e6}, "is wrong", False),
        ({"certified": 100}, "is missing", False),
        ({"instance": "unknown"}, "no instance", False),
        ({"scope": "joint"}, "in the file of", False),
        ({"bound": 101}, "has no certificate", True),
        ({"found_by": {"method": "m", "date": "2020-01-01"}}, "needs the authors", True),
        ({"found_by": {"authors": "A", "date": "9999-01-01"}}, "past date", True),
        ({"bounded_by": {"method": "m", "authors": "A"}}, "no better", True),
    ],
)
def test_an_edited_record_is_refused(root, changes, fault, is_waived):
    improve(root)
    assert not faults(root)
    edit(root, **changes)
    assert fault in faults(root)
    assert is_waived == (not faults(root, maintainer=True))


def test_a_record_may_not_get_worse_or_go(root):
    before = (root / FILE).read_text()
    improve(root)
    commit(root)
    (root / FILE).write_text(before)
    assert "cost rises" in faults(root, maintainer=True)
    (root / FILE).unlink()
    assert "is missing" in faults(root, maintainer=True)


def test_a_refuted_claim_may_fall(root):
    edit(root, bound=poor().cost)
    commit(root)
    improve(root)
    assert json.loads((root / FILE).read_text())["bound"] is None
    assert not faults(root)


@pytest.mark.parametrize(
    ("path", "fault"),
    [
        ("checker.py", "could sway"),
        ("results/best-known/x.txt", "neither"),
        (PROOF, "no certified"),
    ],
)
def test_other_files_are_refused(root, path, fault):
    improve(root)
    (root / path).parent.mkdir(exist_ok=True)
    (root / path).write_text("changed")
    assert fault in faults(root)


def test_stale_pages_and_values_are_refused(root):
    (root / "README.md").write_text("<!-- table: records -->\n<!-- /table -->\n")
    (root / "problem/answers").mkdir(parents=True)
    (root / "problem/answers/best_known.csv").write_text("")
    assert len(list(page_faults(root))) == 2


def test_submit_needs_a_checkout_and_authors(tmp_path, monkeypatch):
    assert "--authors is empty" in command("best-known", "submit", "r", "--authors", " ").stderr
    monkeypatch.setattr("metrocrew.benchmarks.best_known.submission.OWN_REGISTRY", tmp_path / "no")
    assert "--editable" in command("best-known", "submit", "r", "--authors", "A").stderr


def test_what_submit_writes_passes_the_review(tmp_path):
    root = tmp_path / "metrocrew"
    left_out = shutil.ignore_patterns(".*", "build", "runs", "tests", "best-known", "*.md", "*.png")
    shutil.copytree(ROOT, root, ignore=left_out)
    (root / ".gitignore").write_text("__pycache__/\n")
    (root / "README.md").write_text("")
    (root / "docs/records.md").write_text("<!-- table: records -->\n<!-- /table -->\n")
    Registry(root / "results/best-known").accept(poor())
    commit(root)
    base = git(root, "rev-parse", "HEAD").strip()
    solve(NAME, "duties", certificate=tmp_path / "proof.json", threads=1).write(tmp_path / "r.json")

    def python(*words):
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        done = subprocess.run(
            [sys.executable, "-m", *words], cwd=root, env=environment, capture_output=True
        )
        assert not done.returncode, done
        return done.stdout.decode()

    sources = "../r.json", "../proof.json"
    shown = python("metrocrew.cli", "best-known", "submit", *sources, "--authors", "Team <A>")
    for line in [line for line in shown.splitlines() if line.startswith("    git ")][:-1]:
        git(root, *shlex.split(line)[1:])
    assert not git(root, "status", "--porcelain")
    assert "| yes | Team &lt;A&gt;, colgen, 20" in (root / "docs/records.md").read_text("utf-8")
    assert ", certified\nThe change is sound." in python("results.scripts.review", base)
