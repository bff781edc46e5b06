"""The tables that set our results beside other people's, from made-up rows."""

import pandas as pd
from rows import row, store

from metrocrew.problem.answers.best_known import VALUES
from results.scripts.tables.bus_drivers import bus_drivers, sentence
from results.scripts.tables.delhi import delhi, sentences
from results.scripts.tables.results import Results

PUBLISHED = pd.read_csv(VALUES.with_name("published.csv"), index_col="instance")
PUBLISHED = PUBLISHED.groupby("instance").agg({"fingerprint": "first", "cost": "min"})


def bus(name, cost=None, bound=None, **others):
    known = {"fingerprint": PUBLISHED.fingerprint[name], "size": 70, "cpu": "c", "peak_mb": 9}
    return row(name, "colgen", cost, bound, **known, **others)


def test_bus_drivers_count_only_what_beats_the_published_values(tmp_path):
    small, large = PUBLISHED.cost["realistic_10_1"], PUBLISHED.cost["realistic_250_65"]
    rows = [
        bus("realistic_10_1", small + 5, small - 5, seed=1),
        bus("realistic_10_1", small, small),
        bus("realistic_10_2", 1.5 * small, status="crashed"),
        bus("realistic_250_65", 1.1 * large, 0.9 * large),
    ]
    store(tmp_path / "bdsp", rows)
    said = sentence(Results(tmp_path)).note
    assert "lower cost on 0, the same on 1 and falls short on 2; it raises 1 bounds" in said
    assert "proves 1 optima, 0 of which were open. Each is the best of up to 2 runs." in said
    first, last = bus_drivers(Results(tmp_path)).text.to_dict("records")
    assert (first["instances run"], first["our cost %"]) == ("2 of 15", "+0.00 on 1")
    assert (first["we prove"], first["they prove"], first["higher bounds"]) == ("1", "2", "0")
    assert (last["our bound %"], last["higher bounds"], last["lower costs"]) == ("-10.00", "1", "0")


def test_delhi_gives_the_range_of_the_seeds_and_their_failures(tmp_path):
    line = {"instance": "delhi-line8-weekday", "method": "colgen", "scope": "joint", "size": 375}
    rows = [
        row(**line, cost=90, bound=70, duties=90, trace=[[1, 95, 0], [8, 90, 0], [9, 90, 70]]),
        row(**line, cost=92, bound=71, duties=92, trace=[[3, 92, 71]], seed=1),
        row(**line, seed=2),
    ]
    store(tmp_path / "delhi", rows)
    found = list(delhi(Results(tmp_path)).text.iloc[0, 3:])
    assert found == ["90 to 92 (none in 1)", "71", "0 of 3 runs", "3 to 8 (none in 1)"]


def test_delhis_sentences_call_only_a_proof_the_fewest(tmp_path):
    rows = [
        row("delhi-pink-operator", "colgen", 111, 106, duties=111),
        row("delhi-line8-weekday", "colgen", 82, 82, duties=82),
        row("delhi-line8-saturday", "colgen"),
    ]
    store(tmp_path / "delhi", rows)
    said = sentences(Results(tmp_path)).note
    assert "111 duties (lower bound 106), and the thesis has 110" in said
    assert "82 duties (proven fewest) for weekdays and no schedule for Saturdays" in said
