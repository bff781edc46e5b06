"""Primal heuristics: diving and large neighbourhood search. Nothing here proves a bound."""
