"""Primal heuristics: diving and large neighbourhood search. Nothing here proves a bound.

| To read about | Open |
|---|---|
| Which heuristics a problem gets, and how they take turns | `lns.py`, `operators.py` |
| The first schedules, from `anneal` | `start.py` |
| The part of a solution that is freed | `neighbourhoods.py` |
| Filling that part again, by a dive or a small tree | `repair.py` |
| Diving on columns, on links, and to a plan | `diving.py`, `links.py`, `plan_dive.py` |
| Local search over plans, whose moves are such dives | `plans.py` |
| Restarts of that search, and their crossover with the incumbent | `restarts.py` |
"""
