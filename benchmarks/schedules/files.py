"""Writing a solution's roster and pictures."""

from pathlib import Path

import pandas as pd

from ...problem import InputError, Problem
from ...problem.atomic import together
from ...problem.base import Solution
from ..sheets import write_csv, write_xlsx
from .tables import checked, roster, summary, tables


def write_roster(problem: Problem, solution: Solution, path: str | Path) -> None:
    """Write the roster as `.csv`, or as `.xlsx` with its details and summary on further sheets."""
    path = Path(path)
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"{path}: a roster is written as .csv or .xlsx. Change the ending.")
    if path.suffix.lower() == ".csv":
        write_csv(roster(problem, solution), path)
    else:
        write_xlsx(tables(problem, solution) | {"Summary": _summary(problem, solution)}, path)


def plot_schedule(problem: Problem, solution: Solution, folder: str | Path) -> list[Path]:
    """Draw every picture that applies into `folder`, as PNG and PDF, and return the files."""
    from ..style import figure_style, save_figure
    from .charts import pictures, shown_names

    checked(problem, solution)
    with figure_style(shown_names(problem)), together():
        return [
            path
            for name, figure in pictures(problem, solution).items()
            for path in save_figure(figure, Path(folder) / name)
        ]


def _summary(problem: Problem, solution: Solution) -> pd.DataFrame:
    figures = {"instance": problem.name, "scope": problem.scope, **summary(problem, solution)}
    figures |= {f"penalty_{kind}": cost for kind, cost in figures.pop("penalties", {}).items()}
    rows = [(name, round(v, 4) if isinstance(v, float) else v) for name, v in figures.items()]
    return pd.DataFrame(rows, columns=["figure", "value"], dtype=object)
