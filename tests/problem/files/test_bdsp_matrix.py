import pytest

from metrocrew.problem import BdspProblem, InputError
from metrocrew.problem.bdsp.files import parse_matrix

PROBLEM = BdspProblem("bus", [(1, t, t + 50, 0, 0) for t in (300, 400, 500)], [(15, 10, [2])])


@pytest.mark.parametrize(
    "text",
    ["1;0;1\n0;1;0", "Best schedule\n\n1\t0\t1\t\n\t\t\n0\t1\t0\t", "sep=,\n1.0,0,1E+00\n0,1,0"],
)
def test_a_matrix_as_a_spreadsheet_saves_it(text):
    assert parse_matrix(PROBLEM, text, "s.csv") == [[0, 2], [1]]


def test_a_first_row_with_a_slip_is_no_title():
    with pytest.raises(InputError, match="s.csv, line 1, column 2: 'o' is not 0 or 1"):
        parse_matrix(PROBLEM, "1,o,1\n0,1,0", "s.csv")
