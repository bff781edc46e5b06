"""Pricing the duties of the bus driver scheduling problem.

`search.py` has the labelling algorithm, and `labels.py` its resource extension and dominance rule.
`completion.py` has the bounds that guide it, and `network.py` the legs and a duty's exact cost.
`docs/methods.md` shows why no duty is lost.
"""
