"""Writing `best_known.csv` from the registry of a checkout."""

import csv
import io
import math
from pathlib import Path

from ...problem.answers.best_known import COLUMNS, VALUES
from ...problem.atomic import write_file
from .record import credit_text, read_record

OWN_REGISTRY = VALUES.parents[2] / "results" / "best-known"
"""The registry beside this source. An installed package has none."""


def values_text(registry: Path) -> str:
    """What `best_known.csv` holds for a folder of records."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(COLUMNS)
    for record in map(read_record, sorted(registry.glob("*.json"), key=lambda path: path.name)):
        bound = "infeasible" if record.bound == math.inf else record.bound
        problem = record.instance, record.scope, record.fingerprint
        proof = ", bound certified" if record.certified == record.bound else ", bound not certified"
        credit = "metrocrew's registry" + proof * (record.bound is not None)
        if authors := credit_text(record.found_by, "authors"):
            credit = f"schedule by {authors}, in {credit}"
        writer.writerow([*problem, record.cost, bound, credit])
    return text.getvalue()


def ship_values(registry: Path) -> None:
    """Bring `best_known.csv` up to date, if `registry` is the one beside this source."""
    if OWN_REGISTRY.is_dir() and registry.resolve() == OWN_REGISTRY.resolve():
        write_file(VALUES, values_text(registry))
