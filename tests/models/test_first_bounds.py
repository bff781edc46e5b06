"""The bounds by counting, and from duals that have not converged, against every column."""

import numpy as np
import pytest
from support import DATA, needs_data, random_instance

import metrocrew as mc
from metrocrew.models.colgen.budget import Budget
from metrocrew.models.colgen.master.first_order import FirstOrderMaster
from metrocrew.models.colgen.master.rows import MasterRows
from metrocrew.models.colgen.master.sharpening import by_counting, sharpened
from metrocrew.models.colgen.node import Node
from metrocrew.models.colgen.parameters import DEFAULTS
from metrocrew.models.pricing.listed import ListPricer
from metrocrew.problem.bdsp.generator import generate_bdsp


def formulations():
    for seed in range(24):
        rules = {"objective": "drivers", "duty_cost": 0} if seed % 2 else {"duty_cost": 9000}
        instance = random_instance(
            seed, 4, 4, seed % 3, seed % 4 == 0, short_segments="free", **rules
        )
        for scope in ("duties", "joint"):
            problem = mc.CrewProblem(instance, scope)
            problem.duty_counts = range(2, 7) if seed % 3 == 1 else None
            yield problem.formulation()
    yield from (generate_bdsp(3, 4, seed).formulation() for seed in range(4))


def assert_holds(formulation, duals):
    """What the duals claim of the least reduced costs is so."""
    root, rows = Node.root(formulation), MasterRows.of(formulation)
    prices = rows.prices(duals.at(rows.keys), root.allowed, root.links)
    priced = ListPricer(formulation.listing(10**6)).cheapest(prices, 1.0, np.zeros(1, bool))
    assert (duals.least <= priced.least + 1e-7).all()


def test_counting_and_sharpening_claim_only_what_every_column_keeps():
    gains = 0
    for number, formulation in enumerate(formulations()):
        counted = by_counting(formulation)
        assert_holds(formulation, counted)
        assert counted.bound > formulation.cost_floor / 2
        root = Node.root(formulation)
        master = FirstOrderMaster(root, DEFAULTS, Budget())
        values = np.random.default_rng(number).random(len(master.rows)) * formulation.greatest_cost
        rough = master.price(root, master.limits(root), values)[1]
        better = sharpened(formulation, rough)
        assert_holds(formulation, better)
        gains += better.bound > rough.bound
    assert gains > 20


@needs_data
@pytest.mark.parametrize(("name", "drivers"), [("small", 8), ("medium", 29), ("large", 135)])
@pytest.mark.parametrize("scope", ["duties", "joint"])
def test_the_peaks_prove_the_fewest_drivers_of_or_tools_example(name, drivers, scope):
    formulation = mc.load_problem(DATA / f"or-tools-example/{name}.csv", scope).formulation()
    assert by_counting(formulation).bound == pytest.approx(60 * drivers)


def test_a_run_with_no_time_to_price_has_a_schedule_and_a_bound():
    result = mc.solve(generate_bdsp(6, 12, 0), threads=1, work_limit=0.002)
    assert result.status == "feasible" and "greedy cut" in result.message
    assert result.cost > result.bound > result.cost / 4
