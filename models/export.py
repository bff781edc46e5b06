"""The textbook model as a file, for any solver."""

import shutil
import tempfile
from pathlib import Path

from ..problem import InputError, Problem
from ..problem.atomic import replacing
from .formulations import formulation_of
from .textbook import TEXTBOOK_OPTIONS, whole_listing


def write_model(
    problem: Problem, path: str | Path, max_columns: int = TEXTBOOK_OPTIONS["max_columns"]
) -> None:
    """Write the model over every legal column as MPS or LP, by the path's ending.

    Its costs are whole numbers: `problem.scale` times those that metrocrew reports. Raises
    `TooLargeError` past `max_columns`.
    """
    path = Path(path)
    ending = path.suffix.lower()
    if ending not in (".mps", ".lp"):
        raise InputError(f"{path}: a model's file name ends in .mps or .lp.")
    formulation = formulation_of(problem)
    columns = whole_listing(problem, formulation, max_columns)
    if not len(columns):
        raise InputError(f"{problem.name} has no legal column, so there is no model to write.")

    from .backends.adapter import Program  # PuLP is otherwise loaded only in solver processes

    program = Program(formulation.model(columns)).problem
    with tempfile.TemporaryDirectory() as folder, replacing(path) as file:
        draft = Path(folder, "model")
        (program.writeMPS if ending == ".mps" else program.writeLP)(str(draft))
        with draft.open("rb") as written:
            shutil.copyfileobj(written, file)
