import pytest
from running import CASE, fault, write_suite
from support import DATA, case, needs_data

from metrocrew.benchmarks.suites import Selection, read_suite
from metrocrew.problem import InputError, write_instance


def names(runs, *keys):
    return [tuple(run.identity[key] for key in keys) for run in runs]


def test_groups_take_the_suites_keys_and_multiply_out(tmp_path):
    path = write_suite(tmp_path, [fault("singles"), fault("paired", seeds=[7])], seeds=2)
    with path.open("a") as file:
        file.write('[[group]]\nname = "a"\n[[group]]\nname = "again"\n')
        file.write('[[group]]\nname = "long"\ntime_limit = 600\nscopes = ["duties", "joint"]\n')
    runs = read_suite(path).runs()
    assert names(runs, "method", "seed")[:3] == [("singles", 0), ("singles", 1), ("paired", 7)]
    assert [run.group for run in runs] == 3 * ["a"] + 6 * ["long"]
    only = Selection(["group=l*", "method=singles,other", "seed=1"])
    assert names(read_suite(path).runs(only), "scope", "time_limit") == [
        ("duties", 600),
        ("joint", 600),
    ]


def test_changed_rules_and_options_get_names_of_their_own(tmp_path):
    rules = [{}, {"meal": 40, "weights": {"rest": 2}}]
    runs = read_suite(
        write_suite(tmp_path, [fault("singles", options={"k": 1})], rules=rules)
    ).runs()
    assert names(runs, "instance", "method") == [
        (CASE, "singles[k=1]"),
        (f"{CASE}[meal=40,weights.rest=2]", "singles[k=1]"),
    ]
    assert [run.task.problem.instance.rules.meal for run in runs] == [1800, 2400]


def test_files_are_found_beside_the_suite_and_methods_skip_what_is_not_theirs(tmp_path):
    write_instance(case(CASE), tmp_path / "my line.csv")
    (tmp_path / "air.txt").write_text("1 1\n5 1 1\n")
    instances = ["*.csv", {"instance": "air.txt", "format": "spp"}, "small-02*"]
    runs = read_suite(write_suite(tmp_path, ["dijkstra", "cbc"], instances=instances)).runs()
    assert names(runs, "instance", "method")[1:4] == [
        ("my line", "cbc"),
        ("air", "cbc"),
        ("small-02-seconds", "dijkstra"),
    ]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"timelimit": 5}, "Did you mean 'time_limit'"),
        ({"time_limit": "5"}, "time_limit is '5'"),
        ({"seeds": 0}, "seeds is 0"),
        ({"scopes": ["both"]}, "scopes is"),
        ({"instances": ["ring-128"]}, "Did you mean ring-182"),
        ({"instances": ["nothing-*"]}, "matches no instance"),
        ({"instances": [{"label": "x"}]}, "names no instance"),
        ({"instances": [CASE, {"instance": "ring-182", "label": CASE}]}, "two different instances"),
        ({"rules": {"mael": 4}}, "mael"),
        ({"methods": []}, "methods is"),
        ({"methods": [{"command": ["true"]}]}, "a command and a label"),
        ({"methods": [{"command": ["./absent"], "label": "x"}]}, "no program"),
        ({"methods": [{"method": "dpso", "options": {"size": 3}}]}, "no option 'size'"),
        (
            {"methods": [fault("singles"), fault("paired", label="singles")]},
            "two different methods",
        ),
    ],
)
def test_mistakes_are_found_before_any_run(tmp_path, keys, words):
    path = write_suite(tmp_path, **{"methods": [fault("singles")]} | keys)
    with pytest.raises(InputError, match=f"suite.toml.*{words}"):
        read_suite(path).runs()


def test_the_offline_suites_load():
    assert len(read_suite("smoke").runs()) > 6
    quick = names(read_suite("quick").runs(), "instance", "scope", "method")
    assert {("ring-182", scope, "colgen") for scope in ("segments", "duties", "joint")} <= set(
        quick
    )


@needs_data
def test_the_full_suite_finds_its_data():
    runs = read_suite("full").runs(Selection(["instance=canberra,csp50-27,ring-t3"]), DATA)
    assert {run.task.problem.name for run in runs} == {"canberra", "csp50-27", "ring-t3"}
