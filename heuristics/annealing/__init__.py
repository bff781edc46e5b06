"""The method `anneal`: simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983).

| File | Job |
|---|---|
| `search.py` | Rounds of growing length, and the search for the number of duties |
| `cooling.py` | One cooling: temperatures, adaptive penalties and threads |
| `metropolis.py` | The compiled loop that draws a move, mends it and judges it |
| `exchange.py`, `recut.py`, `head_count.py` | The moves |
| `state.py` | The schedule that they change |
| `parameters.py` | The options |
"""
