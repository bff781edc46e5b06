"""All that a pull request with a new record holds, made in one step."""

import shlex
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from ...problem import InputError
from .certificates import offered_certificate
from .registry import Finding, Registry
from .shipping import OWN_REGISTRY

CHECKOUT = OWN_REGISTRY.parents[1]
WRITTEN = ("results/best-known", "problem/answers/best_known.csv", "docs", "README.md")
"""Where in the checkout a submission changes files."""

_TABLES = ("-m", "results.scripts.tables", "--no-pictures")


def submit(
    sources: Sequence[Path], *, authors: str, label: str, paper: str, data: Path | None
) -> list[Finding]:
    """Enter schedules and certificates in the checkout's registry, and rewrite the docs' tables.

    A bound without a certificate is left out, since the pull request's check would refuse it.
    """
    if not OWN_REGISTRY.is_dir():
        raise InputError(
            "This metrocrew does not run from a checkout, so it has no records to change. Clone "
            "the repository, run `pip install --editable .` there, and give this command again."
        )
    if not authors.strip():
        raise InputError("--authors is empty. Give the names that the page of records is to show.")
    registry = Registry(OWN_REGISTRY, data=data)
    findings: list[Finding] = []
    try:
        # Certificates go first, so that no result is told that its bound lacks one.
        for source in sorted(sources, key=lambda s: s.is_dir() or not offered_certificate(s)):
            findings += registry.accept(
                source, claims=False, label=label, authors=authors, paper=paper
            )
    finally:
        _rewrite_tables()
    return findings


def next_steps(findings: Sequence[Finding]) -> str:
    """What is left for the submitter to do, with commands for a shell."""
    names = list(dict.fromkeys(found.instance for found in findings if found.kind == "improved"))
    if not names:
        return "No record is improved, so there is nothing new to submit."
    what = names[0] if len(names) == 1 else f"{len(names)} instances"
    commands = [
        ["cd", str(CHECKOUT)],
        ["git", "switch", "--create", f"record-{names[0]}"],
        ["git", "add", *WRITTEN],
        ["git", "commit", "--message", f"Improve the best-known values of {what}"],
        ["git", "push", "--set-upstream", "origin", "HEAD"],
    ]
    lines = "".join(f"    {shlex.join(words)}\n" for words in commands)
    return (
        f"The records and docs/records.md are rewritten. Send them to your fork:\n\n{lines}\n"
        "Then open a pull request. The workflow Records will check it."
    )


def _rewrite_tables() -> None:
    """The scripts are not installed, and must read the values afresh, so they get a process."""
    done = subprocess.run(
        [sys.executable, *_TABLES], cwd=CHECKOUT, capture_output=True, check=False
    )
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise InputError(
            f"The docs' tables could not be rewritten ({cause}). Put that right, and run "
            f"`python {' '.join(_TABLES)}` in {CHECKOUT}."
        )
