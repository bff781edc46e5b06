"""Feeds as agencies publish them. Each folder of `feeds/` shows in small what a real one does."""

import csv
import logging
import random
import shutil
import zipfile
from datetime import date
from itertools import pairwise
from pathlib import Path

import pytest
from support import DATA, needs_data

from metrocrew.problem import InputError, read_instance, write_instance
from metrocrew.problem.clock import clock
from metrocrew.problem.errors import InputWarning
from metrocrew.problem.importers import describe_feed, import_gtfs
from metrocrew.problem.importers.trains import chain
from metrocrew.problem.importers.trips import Trip

FEEDS = Path(__file__).parent / "feeds"
DAY = date(2026, 3, 3)
FREQUENCIES = "trip_id,start_time,end_time,headway_secs\n"
LINKS = "from_trip_id,to_trip_id,transfer_type\n"
STOPS = "stop_id,stop_name,stop_lat,stop_lon,parent_station\n"


def imported(feed, **options):
    path = FEEDS / feed
    route = "M" if "\nM," in (path / "routes.txt").read_text() else "R"
    return import_gtfs(path, options.pop("routes", [route]), DAY, **options)


def trains(made):
    """Each train's pieces, as one string of ids."""
    found = {}
    for piece in made.instance.pieces:
        found.setdefault(piece.train, []).append(piece.id)
    return sorted(map(" ".join, found.values()))


def spans(made):
    pieces = made.instance.pieces
    return [f"{p.origin} {clock(p.start)} {p.destination} {clock(p.end)}" for p in pieces]


def said(made):
    return "\n".join(made.notes)


@pytest.fixture
def feed(tmp_path):
    """Writes a feed from trips such as `"a1 R 9: A 6:00 B 6:30"`: id, route, block, and calls."""

    def write(*described, base="linked-trips", **files):
        path = tmp_path / "feed"
        shutil.rmtree(path, ignore_errors=True)
        shutil.copytree(FEEDS / base, path)
        if described:
            listed = ["trip_id,route_id,block_id,service_id"]
            calls = ["trip_id,stop_id,departure_time,stop_sequence"]
            for head, words in (trip.split(": ") for trip in described):
                name, route, block = [*head.split(), ""][:3]
                listed.append(f"{name},{route},{block},S")
                pairs = zip(words.split()[::2], words.split()[1::2], strict=True)
                calls += [f"{name},{stop},{time},{n}" for n, (stop, time) in enumerate(pairs)]
            rows = {"trips": "\n".join(listed), "stop_times": "\n".join(calls), "transfers": ""}
            files = rows | files
        for name, text in files.items():
            (path / f"{name}.txt").write_text(text)
        return path

    return write


def test_a_train_keeps_its_direction_on_a_ring():
    assert trains(imported("ring-trains-reverse")) == ["acw1 acw2", "cw1 cw2"]


@pytest.mark.parametrize("seed", range(20))
def test_rings_cut_into_any_trips_keep_their_directions(seed):
    rng, ring, trips = random.Random(seed), list("ABCDEFGHI"), []
    cuts = rng.choice([[0, 9], [0, 4, 9], [0, 3, 6, 9]])
    for name, way in (("cw", 1), ("acw", -1)):
        lap = [*ring, "A"][::way]
        edges = cuts if way == 1 else [9 - cut for cut in reversed(cuts)]
        for train in range(3):
            now = rng.randrange(600)
            for number, (first, last) in enumerate(list(pairwise(edges)) * 4):
                times = [now + 120 * step for step in range(last - first + 1)]
                trips.append(Trip(f"{name} {train} {number}", lap[first : last + 1], times, times))
                now = times[-1] + rng.randrange(90)
    found = chain([[trip] for trip in trips], 180, 0)
    assert len(found) <= 6
    assert all(len({trip.id.split()[0] for trip in train}) == 1 for train in found)


def test_running_on_round_a_ring_takes_no_turn_unless_one_is_asked_for(feed):
    path = feed("a R: A 6:00 B 6:10 C 6:20 A 6:30", "b R: A 6:31 B 6:41 C 6:51 A 7:01")
    assert trains(imported(path)) == ["a b"] and "ring" in said(imported(path))
    assert trains(imported(path, min_turn=2)) == ["a", "b"]


@pytest.mark.parametrize(
    "trips",
    [
        ("a R: A 6:00 B 6:10 C 6:20 B 6:30 A 6:40", "b R: A 6:41 B 6:51 C 7:01 B 7:11 A 7:21"),
        ("a R: A 6:00 B 6:10 C 6:20", "b R: C 6:21 A 6:35"),
    ],
    ids=["out and back", "local and express"],
)
def test_a_line_is_not_taken_for_a_ring(feed, trips):
    assert trains(imported(feed(*trips))) == ["a", "b"]


def test_a_shuttle_on_a_ring_turns(feed):
    path = feed(
        *("cw R: A 6:00 B 6:10 C 6:20 A 6:30", "acw R: A 6:00 C 6:10 B 6:20 A 6:30"),
        *("in Q: C 6:25 A 6:35", "out Q: A 6:40 C 6:50"),
    )
    assert trains(imported(path, routes=["R", "Q"])) == ["acw", "cw", "in out"]


def test_night_trips_open_the_day_until_they_are_moved():
    made = imported("night-trips-open-the-day")
    assert "4 trips before 01:00 open the day" in said(made) and "--day-starts 01:00" in said(made)
    moved = imported("night-trips-open-the-day", day_starts="01:00")
    starts = sorted(piece.start for piece in moved.instance.pieces)
    assert len(starts) == 76 and (clock(starts[0]), clock(starts[-1])) == ("06:00", "24:30")
    assert len(moved.instance.chains) == 4 and "open the day" not in said(moved)
    with pytest.raises(InputError, match="cannot start at 'late'"):
        imported("night-trips-open-the-day", day_starts="late")


def test_an_early_first_train_is_not_a_night_trip(feed):
    assert "open" not in said(imported(feed("a R: A 4:00 B 4:30", "b R: B 9:00 A 9:30")))


OPTIONS = {
    "block-other-route": {"relief": ["Alpha"]},
    "namesake-keep-platforms": {"keep_platforms": True},
    "relief-interpolated": {"relief": ["Beta"]},
    "relief-no-stop": {"relief": ["Beta"]},
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", sorted(path.name for path in FEEDS.iterdir()))
def test_what_an_import_writes_reads_back_without_a_warning(name, tmp_path, caplog):
    made = imported(name, **OPTIONS.get(name, {}))
    write_instance(made.instance, tmp_path / "line.csv", made.notes)
    with caplog.at_level(logging.WARNING):
        assert read_instance(tmp_path / "line.csv").fingerprint == made.instance.fingerprint
    assert not caplog.records
    assert not [word for word in ("trips", "trains", "rows") if f" 1 {word}" in f" {said(made)}"]


def test_only_a_table_that_was_edited_is_searched_for_slips(feed, tmp_path, recwarn):
    there = [f"a{h} R T1: A {h}:00 B {h}:25" for h in range(6, 12)]
    back = [f"b{h} R {'T11' if h == 8 else 'T1'}: B {h}:30 A {h}:55" for h in range(6, 12)]
    write_instance(imported(feed(*there, *back)).instance, table := tmp_path / "a.csv")
    read_instance(table)
    assert not recwarn.list
    table.write_text(table.read_text().replace("a6,", "first,"))
    with pytest.warns(InputWarning, match="piece b8"):
        read_instance(table)


def test_a_long_ride_past_a_relief_point_draws_no_warning(feed, tmp_path, recwarn):
    path = feed("a R 1: A 6:00 B 7:00 C 7:50", "b R 1: C 8:00 B 8:50", "c R 2: C 9:00 B 9:50")
    write_instance(imported(path, relief="Beta").instance, tmp_path / "line.csv")
    assert read_instance(tmp_path / "line.csv").rules.walk("Alpha", "Gamma") == 6600
    assert not recwarn.list


def test_one_block_for_all_trains():
    made = imported("one-block-for-all-trains")
    assert trains(made) == ["a1 b1", "a2 b2", "d"]
    assert made.notes[1] == (
        "3 trains, and at most 3 running at once (at 06:35). First departure 06:00, "
        "last arrival 07:15. A piece lasts 15 to 30 minutes."
    )


def test_a_block_id_that_two_routes_use_for_their_own_trains(feed):
    path = feed(
        *("r1 R 1: A 6:00 B 6:30", "r2 R 1: B 6:40 A 7:10"),
        *("q1 Q 1: C 6:05 B 6:35", "q2 Q 1: B 6:45 C 7:15"),
    )
    assert trains(imported(path, routes=["R", "Q"])) == ["q1 q2", "r1 r2"]
    assert "not chosen" not in said(imported(path))


def test_chained_trains_keep_to_their_routes_at_a_shared_terminus(feed):
    path = feed(
        *("r1 R: A 6:00 B 6:30", "r2 R: B 6:40 A 7:10"),
        *("q1 Q: C 6:05 B 6:35", "q2 Q: B 6:45 C 7:15"),
    )
    assert trains(imported(path, routes=["R", "Q"])) == ["q1 q2", "r1 r2"]


def test_blocks_that_are_parts_of_a_day_draw_a_hint(feed):
    there = [f"a{h} R {h}: A {h}:00 B {h}:25" for h in range(6, 12)]
    back = [f"b{h} R {h}: B {h}:30 A {h}:55" for h in range(6, 12)]
    assert "--block-column none chains the trips into 1 train." in said(
        imported(feed(*there, *back))
    )


def test_linked_trips_fix_the_vehicle():
    assert trains(imported("linked-trips")) == ["a1 b1", "a2 b2"]


@pytest.mark.parametrize("links", ["a1,b1,4\na2,b2,5\n", "a1,b1,4\n"])
def test_links_override_blocks(feed, links):
    blocks = "route_id,service_id,trip_id,block_id\nR,S,a1,1\nR,S,a2,2\nR,S,b1,2\nR,S,b2,1\n"
    path = feed(trips=blocks, transfers=LINKS + links)
    assert trains(imported(path)) == ["a1 b1", "a2 b2"]


def test_a_link_needs_no_time_to_turn_and_other_transfers_link_nothing(feed):
    trips = "a R: A 6:00 B 6:30", "b R: B 6:30 A 7:00"
    assert trains(imported(feed(*trips, transfers=LINKS + "a,b,4\n"))) == ["a b"]
    assert trains(imported(feed(*trips, transfers=LINKS + "a,b,1\n"))) == ["a", "b"]


def test_trains_that_divide_or_go_on_the_next_day(feed):
    trips = "a R: A 6:00 B 6:30", "b R: B 6:31 A 7:00", "c R: B 6:32 C 7:00"
    made = imported(feed(*trips, transfers=LINKS + "a,c,4\na,b,4\nb,a,5\n"))
    assert trains(made) == ["a b", "c"] and "from trips a, b." in said(made)


def test_links_through_a_route_that_is_not_chosen(feed):
    path = feed(
        *("r1 R: A 6:00 B 6:30", "r2 R: B 6:35 A 7:05", "r3 R: B 6:50 A 7:20"),
        *("q1 Q: B 6:31 C 6:38", "q2 Q: C 6:39 B 6:46"),
        transfers=LINKS + "r1,q1,4\nq1,q2,5\nq2,r3,4\n",
    )
    assert trains(imported(path)) == ["r1 r3", "r2"]
    assert len(imported(path, relief=["Alpha"]).instance.pieces) == 3


def test_links_between_repeated_trips(feed):
    path = feed(
        *("a R: A 6:00 B 6:30", "b R: B 6:00 C 6:30"),
        transfers=LINKS + "a,b,4\n",
        frequencies=FREQUENCIES + "a,6:00:00,6:20:00,600\nb,6:30:00,6:50:00,600\n",
    )
    assert trains(imported(path)) == ["a@06:00 b@06:30", "a@06:10 b@06:40"]


def test_the_list_counts_repeated_trips():
    assert [offer.trips for offer in describe_feed(FEEDS / "list-ignores-frequencies")] == [24]


def test_a_frequency_that_ends_at_midnight():
    made = imported("frequency-ends-at-midnight")
    assert len(made.instance.pieces) == 10 and "3 (23:00 to 24:00)" in said(made)


@pytest.mark.parametrize(
    ("period", "departures"),
    [("22:00:00,01:00:00", 3), ("00:00:00,00:00:00", 24), ("07:00:00,07:00:00", 1)],
)
def test_other_periods_that_do_not_end_after_they_start(feed, period, departures):
    path = feed("a R: A 6:00 B 6:30", frequencies=f"{FREQUENCIES}a,{period},3600\n")
    assert len(imported(path).instance.pieces) == departures == describe_feed(path)[0].trips


def test_a_period_that_goes_back_in_the_daytime_is_refused(feed):
    with pytest.raises(InputError, match="frequencies.txt, row 2: end_time is before"):
        imported(feed("a R: A 6:00 B 6:30", frequencies=FREQUENCIES + "a,9:00:00,8:00:00,600\n"))


def test_two_stations_of_one_name_are_kept_apart(feed):
    made = imported("namesake-parents")
    assert made.instance.places == ("Beta", "Western", "Western (P2)")
    assert trains(made) == ["t1 t4", "t2 t3"] and "Kept apart" in said(made)
    assert trains(imported("namesake-parents", places={"Western *": "Western"})) == ["t1 t2 t3 t4"]
    made = imported("namesake-keep-platforms", keep_platforms=True)
    assert made.instance.places == ("Beta", "Western", "Western (C)")
    assert trains(made) == ["t1", "t2"]


def test_a_timed_transfer_between_stations_is_a_walk(feed):
    walk = "from_stop_id,to_stop_id,transfer_type,min_transfer_time\nP1,P2,2,650\n"
    rules = imported(feed(base="namesake-parents", transfers=walk)).instance.rules
    assert rules.walk("Western (P2)", "Western") == 660


@pytest.mark.parametrize(
    ("block", "latitude", "count"),
    [("", 48.1, 1), ("", 48.103, 2), ("1", 48.103, 1), ("1", 48.11, 2)],
)
def test_a_terminus_with_two_names(feed, block, latitude, count):
    stops = f"{STOPS}A,Alpha,48,2\nB,Arrivals,48.1,2\nC,Departures,{latitude},2\n"
    path = feed(f"a R {block}: A 6:00 B 6:30", f"b R {block}: C 6:40 A 7:10", stops=stops)
    assert len(trains(imported(path))) == count


def test_trips_that_stand_twice():
    made = imported("duplicate-trips")
    assert len(made.instance.pieces) == 4 and "2 trips stand twice" in said(made)
    assert trains(imported("duplicate-trips", drop_duplicates=True)) == ["w1 w2"]
    assert trains(imported("duplicate-trips", services=["H"])) == ["h1 h2"]
    with pytest.raises(InputError, match="no service 'X' runs on 2026-03-03"):
        imported("duplicate-trips", services=["X"])


def test_periods_that_overlap():
    made = imported("frequency-overlap")
    assert len(made.instance.pieces) == 4 and "may stand twice: trip a." in said(made)
    assert "twice" not in said(imported("frequency-ends-at-midnight"))


@pytest.mark.parametrize(
    ("name", "doubt"),
    [("relief-no-stop", "no one boards"), ("relief-interpolated", "guessed time")],
)
def test_doubtful_reliefs(name, doubt):
    made = imported(name, relief=["Beta"])
    assert spans(made) == ["Alpha 06:00 Beta 06:20", "Beta 06:20 Gamma 06:40"]
    assert doubt in said(made) and "Beta at 06:20 on trip x" in said(made)
    assert doubt not in said(imported(name))


def test_an_approximate_time_is_a_guess(feed):
    calls = (FEEDS / "relief-no-stop/stop_times.txt").read_text()
    calls = calls.replace("pickup_type", "timepoint").replace("B,2,1,1", "B,2,0,0")
    assert "guessed" in said(imported(feed(base="relief-no-stop", stop_times=calls), relief="Beta"))


def test_time_on_another_route_is_in_no_piece():
    made = imported("block-other-route", relief=["Alpha"])
    assert spans(made) == ["Alpha 06:00 Beta 06:30", "Beta 06:41 Alpha 07:10"]
    assert len(made.instance.chains) == 1 and "counts as standing" in said(made)


def test_a_sister_route_is_named(feed):
    there = [f"r{h} R: A {h}:00 B {h}:25" for h in range(6, 12)]
    back = [f"q{h} Q: B {h}:30 A {h}:55" for h in range(6, 12)]
    path = feed(*there, *back)
    assert "6 trains, and at most 1 running" in said(imported(path))
    assert "add --route Q" in said(imported(path))
    assert "far more" not in said(imported(path, routes=["R", "Q"]))


@needs_data
def test_the_sister_of_a_real_route_is_named():
    assert "add --route 4." in said(import_gtfs(DATA / "gtfs/bart", ["3"], date(2025, 1, 7)))


POINTER = "version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12345\n"


@pytest.mark.parametrize(
    ("text", "cause"), [(POINTER, "Git LFS pointer"), ("<!DOCTYPE html>\n<html>", "web page")]
)
def test_what_stands_in_place_of_a_file_is_named(feed, tmp_path, text, cause):
    with pytest.raises(InputError, match=f"stop_times.txt is a {cause}"):
        imported(feed(stop_times=text))
    for name, read in [("feed.zip", describe_feed), ("line.csv", read_instance)]:
        (tmp_path / name).write_text(text)
        with pytest.raises(InputError, match=f"{name} is a {cause}"):
            read(tmp_path / name)


def test_a_zip_of_zips(tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("rail.zip", "")
    with pytest.raises(InputError, match="one of the zips in it: rail.zip"):
        describe_feed(tmp_path / "all.zip")


def semicolons(text):
    return "\r\n".join(";".join(row) for row in csv.reader(text.splitlines()))


@pytest.mark.parametrize(
    ("ending", "save"),
    [
        (".txt", lambda text: semicolons(text).encode("utf-16")),
        (".CSV", lambda text: f"Export of 3 March, 2026\n\n{text}\n,,\n".encode()),
        (".txt", lambda text: (text * 2).encode()),
        (".txt.txt", lambda text: text.replace("_id", " ID").replace(",", " , ").encode()),
    ],
    ids=["semicolons in UTF-16", "a title", "every row twice", "typed"],
)
def test_files_as_they_are_saved(tmp_path, ending, save):
    for file in (FEEDS / "linked-trips").iterdir():
        (tmp_path / f"{file.stem}{ending}").write_bytes(save(file.read_text()))
    made = import_gtfs(tmp_path, ["R"], DAY)
    assert made.instance.fingerprint == imported("linked-trips").instance.fingerprint


def test_whole_numbers_that_were_saved_with_decimal_points(feed):
    path = feed(
        *("1 R: A 6:00 B 6:30", "2 R: C 6:30 A 7:00"),
        stops=STOPS + "A,Alpha\n7,Beta\nB,Up,,,7.0\nC,Down,,,7.0\n",
        transfers=LINKS + "1.0,2.0,4.0\n,,2.0\n",
        calendar="",
        calendar_dates="service_id,date,exception_type\nS,20260303.0,1.0\n",
    )
    assert trains(imported(path)) == ["1 2"] and imported(path).instance.places == ("Alpha", "Beta")


def test_times_outside_a_trip_do_not_matter(feed):
    calls = (FEEDS / "linked-trips/stop_times.txt").read_text()
    calls = calls.replace("a1,06:00:00,", "a1,06:01:00,").replace("06:30:00,B", "06:29:00,B")
    assert spans(imported(feed(stop_times=calls))) == spans(imported("linked-trips"))
