"""The OR-Library's two crew formats: whole numbers, with line breaks anywhere."""

import re
from itertools import islice
from pathlib import Path

from ..errors import InputError
from ..orlib import CspProblem, SppProblem, arc_fault, column_fault, task_fault
from ..words import counted
from .limits import MAX_TABLE_ROWS
from .text import read_text

_MAX_NUMBER = 10**9


def read_csp(path: str | Path, duties: int) -> CspProblem:
    """A `csp` file: `N T`, N tasks `start finish`, then arcs `i j cost`."""
    if type(duties) is not int or duties < 1:
        raise InputError(f"{path}: a csp file needs the number of duties. Give --duties K, from 1.")
    numbers = _Numbers(path, "csp")
    count, span = numbers.take(2, "the number of tasks and the time limit")
    if count < 1:
        raise numbers.refuse("there are no tasks")
    tasks = []
    for task in range(1, count + 1):
        start, finish = numbers.take(2, f"task {task} of {count}")
        if fault := task_fault(task, start, finish):
            raise numbers.refuse(fault)
        tasks.append((start, finish))
    arcs: dict[tuple[int, int], int] = {}
    while numbers.left:
        i, j, cost = numbers.take(3, "its last arc")
        if fault := arc_fault(tasks, i, j):
            raise numbers.refuse(fault)
        arcs[i, j] = min(cost, arcs.get((i, j), cost))
    return CspProblem(f"{Path(path).stem}-{duties}", tasks, arcs, span, duties)


def read_spp(path: str | Path) -> SppProblem:
    """An `spp` file: `rows columns`, then for each column `cost count row...`."""
    numbers = _Numbers(path, "spp")
    rows, count = numbers.take(2, "the numbers of rows and columns")
    if not 1 <= rows <= MAX_TABLE_ROWS:
        raise numbers.refuse(f"the number of rows is not from 1 to {MAX_TABLE_ROWS:,}")
    columns = []
    for column in range(1, count + 1):
        what = f"column {column} of {count}"
        cost, size = numbers.take(2, what)
        members = numbers.take(size, what)
        if fault := column_fault(column, members, rows):
            raise numbers.refuse(fault)
        columns.append((cost, members))
    if numbers.left:
        numbers.take(1, "")
        raise numbers.refuse(f"there is more after the {counted(count, 'column')} announced")
    return SppProblem(Path(path).stem, rows, columns)


class _Numbers:
    """A file's numbers, handed out in order."""

    def __init__(self, path: str | Path, kind: str) -> None:
        self._path, self._kind = path, kind
        self._text = read_text(path)
        self._values: list[int] = []
        for word in self._text.split():
            is_number = word.isdecimal() and len(word) < 20 and int(word) <= _MAX_NUMBER
            if not is_number:
                self._taken = len(self._values) + 1
                raise self.refuse(f"{word[:20]!r} is not a whole number from 0 to {_MAX_NUMBER:,}")
            self._values.append(int(word))
        self._taken = 0

    @property
    def left(self) -> int:
        return len(self._values) - self._taken

    def take(self, count: int, what: str) -> list[int]:
        if count > self.left:
            self._taken = len(self._values)
            raise self.refuse(f"the file ends before the end of {what}")
        self._taken += count
        return self._values[self._taken - count : self._taken]

    def refuse(self, fault: str) -> InputError:
        """An error at the line of the last number taken."""
        last = next(islice(re.finditer(r"\S+", self._text), max(0, self._taken - 1), None), None)
        line = self._text.count("\n", 0, last.start() if last else 0) + 1
        return InputError(
            f"{self._path}, line {line}: {fault}. Check that it is a whole {self._kind} file."
        )
