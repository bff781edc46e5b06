"""One way to change a model, whichever library holds it."""

import pulp
import pytest

import metrocrew as mc


class Pulp:
    build = staticmethod(mc.build_pulp)
    total = staticmethod(pulp.lpSum)

    @staticmethod
    def add(f, row):
        f.model += row

    @staticmethod
    def maximise(f, objective):
        f.model.setObjective(objective)
        f.model.sense = pulp.LpMaximize


class CpSat:
    build = staticmethod(mc.build_cpsat)
    total = staticmethod(sum)

    @staticmethod
    def add(f, row):
        f.model.add(row)

    @staticmethod
    def maximise(f, objective):
        f.model.maximize(objective)


@pytest.fixture(params=[Pulp, CpSat], ids=["pulp", "cpsat"])
def library(request):
    return request.param
