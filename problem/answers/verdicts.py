"""A result held against the best-known values, and what its reader is told about them."""

import math
from dataclasses import replace

from .best_known import EQUAL, known_of
from .result import Result, number

SUBMITTING = (
    "To submit it, save it as JSON (`solve --out FILE.json`, or the run's folder), give that to "
    "`metrocrew best-known submit` in a checkout of metrocrew, and send the changed files as a "
    "pull request."
)


def wrong_claim(status: str, bound: float | None, cost: float, witness: str) -> str:
    """Why a checked schedule of some cost refutes a run's claim, or nothing if it does not."""
    if status == "infeasible":
        claim = "It claims that there is no schedule"
    elif bound is not None and bound > cost + EQUAL:
        claim = f"Its bound is {number(bound)}"
    else:
        return ""
    return f"Wrong claim. {claim}, and {witness} costs {number(cost)}."


def held_to_known(result: Result) -> Result:
    """The result, made `invalid` if a best-known schedule refutes its bound or its proof.

    A conflict that does not show the run to be wrong is added to its message. A schedule below a
    known bound stands, since a schedule can be checked and a bound cannot.
    """
    known = known_of(result.fingerprint, result.scope)
    if known.checked_cost is not None:
        witness = "the best-known schedule"
        if fault := wrong_claim(result.status, result.bound, known.checked_cost, witness):
            return replace(
                result,
                status="invalid",
                cost=None,
                bound=None,
                solution=None,
                trace=(),
                message=fault,
            )
    conflict = ""
    if known.cost and wrong_claim(result.status, result.bound, known.cost.amount, ""):
        conflict = (
            f"Conflict: its bound or proof rules out the published cost "
            f"{number(known.cost.amount)} ({known.cost.credit}), so one of the two is wrong."
        )
    if known.bound and result.cost is not None and result.cost < known.bound.amount - EQUAL:
        amount, credit = known.bound
        claim = "proof of infeasibility" if amount == math.inf else f"bound {number(amount)}"
        conflict = (
            f"Conflict: the checker accepts this schedule, which the {claim} ({credit}) rules "
            "out. That claim or the checker is wrong: please report it, with the schedule."
        )
    return replace(result, message=f"{result.message} {conflict}".strip())


def standing(result: Result) -> list[str]:
    """Lines that set a result beside the best known, and announce a record."""
    known, lines = known_of(result.fingerprint, result.scope), []
    if known.cost:
        proof = "optimal" if known.closed else known.bound and f"bound {number(known.bound.amount)}"
        about = "; ".join(filter(None, [proof, known.cost.credit]))
        excess = "" if result.excess is None else f"  excess {result.excess:.2%}"
        if result.excess and excess.endswith(" 0.00%"):
            excess = "  excess <0.01%"
        lines.append(f"best known {number(known.cost.amount)} ({about}){excess}")
    if is_record(result.fingerprint, result.scope, result.cost):
        lines.append(f"This schedule is better than the best known. {SUBMITTING}")
    return lines


def is_record(fingerprint: str, scope: str, cost: float | None) -> bool:
    """Whether a cost is below the best known one of a problem that has one."""
    best = known_of(fingerprint, scope).cost
    return best is not None and cost is not None and cost < best.amount - EQUAL
