"""A rule that the keys lack: after a segment of 120 minutes or more, a break of at least 50.

python examples/own_rule.py
"""

import numpy as np

import metrocrew as mc

LONG_DRIVE = 120 * 60
LONG_BREAK = 50 * 60


def rest_after_long_drive(duty: np.recarray) -> int:
    """The seconds of rest that a duty lacks. `duty[k]` is its segment k, and 0 means legal."""
    lacking = 0
    for k in range(1, len(duty)):
        if duty[k - 1].drive >= LONG_DRIVE:
            lacking += max(0, LONG_BREAK - duty[k].break_before)
    return lacking


RULE = mc.CustomRule("rest after a long drive", rest_after_long_drive)

if __name__ == "__main__":
    ring = mc.load_problem("ring-182").instance
    usual = ring.with_rules(max_drive=160 * 60, short_segments="neighbours")
    stricter = usual.with_rules(custom=[RULE])

    without = mc.solve(usual, "duties")
    print(f"Without the rule: {without.status}, cost {without.cost:.0f}")
    print(f"Under the rule, {mc.check(stricter, without).violations[0]}")
    result = mc.solve(stricter, "duties")
    print(f"With the rule: {result.status}, cost {result.cost:.0f}")
