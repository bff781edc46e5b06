"""Check a change to the records, as the workflow Records does for a pull request.

The checkout is compared with the commit at which it left BASE. The instances of changed records are
fetched if they are not at hand. The exit code is 1 on any fault, and 2 if nothing could be checked.
"""

import argparse
import math
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from datetime import UTC, date, datetime, timedelta
from pathlib import Path, PurePosixPath
from typing import Any

from metrocrew.benchmarks.best_known import Registry
from metrocrew.benchmarks.best_known.record import Record, credit_text, read_record
from metrocrew.benchmarks.best_known.shipping import values_text
from metrocrew.benchmarks.best_known.submission import CHECKOUT
from metrocrew.problem import InputError, catalogue
from metrocrew.problem.answers.best_known import EQUAL, VALUES, known_of
from metrocrew.problem.answers.result import number

from .tables.pages import stale_pages
from .tables.results import Results

RECORDS = PurePosixPath("results/best-known")
INSTALLED = PurePosixPath("problem/answers", VALUES.name)


def record_faults(
    root: Path, base: str, data: Path | None, mirror: str | None, maintainer: bool
) -> Iterator[str]:
    """What is wrong with the records that differ from the commit `base`."""
    folder, names, instances = root / RECORDS, set(), set()
    changed = _changed(root, base)
    for path in (path for path in changed if path.is_relative_to(RECORDS)):
        if path.parent == RECORDS and path.suffix == ".json":
            names.add(path.name)
        elif path.parent == RECORDS / "certificates" and path.name.endswith(".json.gz"):
            names.add(path.stem)
        elif (root / path).exists():
            yield f"{path} is neither a record nor a certificate. Remove it."
    code = [p for p in changed if not (p.is_relative_to(RECORDS) or p == INSTALLED)]
    if names and not maintainer and (code := [p for p in code if p.suffix != ".md"]):
        yield f"{code[0]} changes too, and could sway this check. Send it apart from the records."
    for name in sorted(names):
        if not (folder / name).is_file():
            yield f"{RECORDS / name} is missing. No record goes, and no certificate stands alone."
            continue
        new = read_record(folder / name)
        if new.instance not in catalogue.entries():
            yield f"{RECORDS / name}: the catalogue has no instance {new.instance!r}."
            continue
        instances.add(new.instance)
        old = _at(root, base, name) or Record(new.instance, new.scope, new.fingerprint)
        faults = [*_setbacks(old, new), *(() if maintainer else _unearned(old, new))]
        if new.certified is None and new.certificate_path(folder).exists():
            faults.append("It has a certificate's file, but no certified bound.")
        yield from (f"{new.instance}, {new.scope}: {fault}" for fault in faults)
    if instances:
        catalogue.fetch(*sorted(instances), data=data, mirror=mirror)
        for found in Registry(folder, data=data).check(instances=instances):
            if found.kind == "sound":
                print(f"sound     {found.instance}, {found.scope}: {found.message}", flush=True)
            else:
                yield f"{found.instance}, {found.scope}: {found.message}"


def page_faults(root: Path) -> Iterator[str]:
    """What is written from the records, and does not agree with them."""
    stale = list(stale_pages(root, Results(root / "results")))
    if (root / INSTALLED).read_text("utf-8") != values_text(root / RECORDS):
        stale.append(root / INSTALLED)
    for path in stale:
        remedy = "Run `python -m results.scripts.tables --no-pictures`."
        yield f"{path.relative_to(root)} does not agree with the records. {remedy}"


def _setbacks(old: Record, new: Record) -> Iterator[str]:
    if (old.instance, old.scope) != (new.instance, new.scope):
        yield f"It is in the file of {old.instance}, {old.scope}."
    if _cost(new) > _cost(old):
        yield f"Its cost rises from {number(old.cost)} to {number(new.cost)}."
    if _bound(new.bound) < _bound(old.bound) <= _cost(new) + EQUAL and old.bound != new.bound:
        yield f"Its bound falls from {number(old.bound)} to {number(new.bound)}."
    if _bound(new.certified) < _bound(old.certified):
        yield f"Its certified bound falls from {number(old.certified)} to {number(new.certified)}."
    best = known_of(new.fingerprint, new.scope).cost
    if best and _bound(new.bound) > max(best.amount + EQUAL, _bound(old.bound)):
        yield f"Its bound is above the cost {number(best.amount)} ({best.credit})."


def _unearned(old: Record, new: Record) -> Iterator[str]:
    """Bounds and credits that nothing can check, and that only a maintainer may enter."""
    if new.bound not in (old.bound, new.certified):
        yield f"Its new bound {number(new.bound)} has no certificate."
    is_refuted = _bound(new.bound) < _bound(old.bound)
    improved = {
        "found_by": _cost(new) < _cost(old) - EQUAL,
        "bounded_by": _bound(new.bound) > _bound(old.bound) + EQUAL,
        "certified_by": _bound(new.certified) > _bound(old.certified) + EQUAL,
    }
    for key, is_better in improved.items():
        run = getattr(new, key)
        if is_better and not (credit_text(run, "authors") and _is_dated(run)):
            yield f'"{key}" needs the authors and a past date. Use `metrocrew best-known submit`.'
        elif not (is_better or run == getattr(old, key) or (key == "bounded_by" and is_refuted)):
            yield f'"{key}" changes, but its value is no better.'


def _is_dated(run: Mapping[str, Any]) -> bool:
    try:
        return date.fromisoformat(run["date"]) <= datetime.now(UTC).date() + timedelta(days=1)
    except (KeyError, TypeError, ValueError):
        return False


def _cost(record: Record) -> float:
    return math.inf if record.cost is None else record.cost


def _bound(bound: float | None) -> float:
    return -math.inf if bound is None else bound


def _changed(root: Path, base: str) -> list[PurePosixPath]:
    """The files that differ from a commit, with the records that git has not yet been told of."""
    listed = _git(root, "diff", "--name-only", "--no-renames", "-z", base, "--")
    listed += _git(root, "ls-files", "--others", "--exclude-standard", "-z", "--", str(RECORDS))
    return [PurePosixPath(name) for name in listed.decode(errors="replace").split("\0") if name]


def _at(root: Path, commit: str, name: str) -> Record | None:
    """A record as it was."""
    if not _git(root, "--literal-pathspecs", "ls-tree", commit, "--", str(RECORDS / name)):
        return None
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        path.write_bytes(_git(root, "cat-file", "blob", f"{commit}:{RECORDS / name}"))
        return read_record(path)


def _git(root: Path, *words: str) -> bytes:
    done = subprocess.run(["git", *words], cwd=root, capture_output=True, check=False)
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip() or "no commit is shared"
        raise InputError(f"git {words[0]} failed ({cause}). Name a branch of this checkout.")
    return done.stdout


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("base", metavar="BASE", help="the branch that the change is for")
    parser.add_argument("--data", type=Path, help="a folder with the catalogue's original files")
    parser.add_argument("--mirror", metavar="URL", help="fetch from this copy of a data folder")
    parser.add_argument(
        "--maintainer", action="store_true", help="allow claimed bounds, any credits, and code"
    )
    given = parser.parse_args(arguments)
    try:
        base = _git(CHECKOUT, "merge-base", given.base, "HEAD").decode().strip()
        faults = list(record_faults(CHECKOUT, base, given.data, given.mirror, given.maintainer))
        faults += page_faults(CHECKOUT)
    except (InputError, OSError) as error:
        parser.exit(2, f"Error: {error}\n")
    for fault in faults:
        print(f"FAULT     {' '.join(fault.split())}")
    print("The change is refused." if faults else "The change is sound.")
    parser.exit(int(bool(faults)))


if __name__ == "__main__":
    main()
