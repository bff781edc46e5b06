import pytest

from metrocrew.problem import InputError, Rules, Weights, override_rules, read_instance, read_rules


@pytest.fixture
def saved(tmp_path):
    def save(content, encoding="utf-8"):
        (tmp_path / "r.toml").write_text(content, encoding)
        return tmp_path / "r.toml"

    return save


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gbk"])
def test_rules_as_people_type_them(saved, encoding):
    content = """
        Max-Drive = "90.5"
        meal_windows = [[11:30:00, "1:00 PM"], ["23:30", "00:30"]]
        short_segments = "Any two"
        depots = “横岗车辆段”
        travel = [["横岗车辆段", 12, 0.25]]
        [Weights]
        rest = 5.0
    """
    assert read_rules(saved(content, encoding)) == Rules(
        max_drive=5430,
        meal_windows=((41400, 46800), (84600, 88200)),
        short_segments="any-two",
        depots=("横岗车辆段",),
        travel=(("横岗车辆段", "12", 15),),
        weights=Weights(rest=5),
    )


def test_an_override_keeps_the_other_rules():
    rules = Rules(meal=600, weights=Weights(work=1))
    changed = override_rules(rules, {"min_rest": 20, "weights.rest": 4, "weights": {"meal": 0}})
    assert changed == Rules(meal=600, min_rest=1200, weights=Weights(work=1, rest=4, meal=0))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("max_driv = 90", "'max_driv'. Did you mean 'max_drive'"),
        ("[weights]\nmax_drive = 90", "Move it above"),
        ("rest = 2", "Move it under"),
        ("weights = 2", "not a table"),
        ("meal = 20\nMEAL = 30", "meal is given twice"),
        ("meal = 2,5", "line 1"),
        ("meal = true", "meal is 'True'"),
        ("meal = nan", "meal is 'nan'"),
        ("meal = -5", "meal is -5"),
        ('max_drive = "2:00"', "max_drive is '2:00'"),
        ("shift_upper = 700", "shift_upper .* is above shift_cap"),
        ("weights.rest = 1.5", "weights.rest is 1.5"),
        ('meal_windows = ["11:00", "13:00"]', "meal_windows holds 11:00"),
        ("meal_windows = [[11, 13]]", "meal_windows holds 11"),
        ('meal_windows = [["11:00", "99:00"]]', "up to 72:00"),
        ('travel = [["A", "B"]]', "travel holds"),
        ('depots = [["A"]]', "depots holds"),
        ('short_segments = "none"', "short_segments is 'none'"),
    ],
)
def test_bad_rules(saved, content, message):
    with pytest.raises(InputError, match=f"r.toml.*{message}"):
        read_rules(saved(content))


def test_the_rules_beside_a_table_name_its_places(saved, tmp_path):
    (table := tmp_path / "r.csv").write_text("train,start,end,from,to\n1,6:00,7:00,Depot,B\n")
    saved('depots = ["DEPOT"]')
    assert read_instance(table).rules.depots == ("Depot",)
    saved('travel = [["Depot", "C", 5]]')
    with pytest.raises(InputError, match="r.toml: travel names 'C'"):
        read_instance(table)
    with pytest.raises(InputError, match="other.toml: there is no such file"):
        read_instance(table, tmp_path / "other.toml")


def test_places_as_keys_need_no_quotes(saved):
    content = """
        depots = ["a, b = c"]  # x y = z
        sign_off = { 塘坑 = 5, * = 2 }
        weights.rest = 3
        [sign_on]
        St. John Süd = 10
    """
    rules = read_rules(saved(content))
    assert dict(rules.sign_off) == {"塘坑": 300, "*": 120} and rules.weights.rest == 3
    assert rules.sign_on == (("St. John Süd", 600),) and rules.depots == ("a, b = c",)
