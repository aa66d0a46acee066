"""Both forms of `etkp.formulate`: changes after a solve, large numbers, and the tie with `milp`."""

import itertools
from importlib import metadata
from types import ModuleType

import numpy as np
import pytest
from hard_numbers import hard_tree
from pyscipopt import SCIP_RESULT, Conshdlr, quicksum
from support import REPOSITORY, SMALL, data_of, read, with_real_links

import etkp
from etkp.problem.evaluation import InfeasiblePlanError, evaluate

# Each change keeps the inn and the forge from being served together, or the inn from being served.
CHANGES = {
    "addCons": lambda model, row, inn, forge: model.addCons(inn <= 0),
    "chgRhs": lambda model, row, inn, forge: model.chgRhs(row, 1),
    "fixVar": lambda model, row, inn, forge: model.fixVar(inn, 0),
    "chgVarUbGlobal": lambda model, row, inn, forge: model.chgVarUbGlobal(inn, 0),
    "addCoefLinear": lambda model, row, inn, forge: model.addCoefLinear(row, inn, 5),
    "chgCoefLinear": lambda model, row, inn, forge: model.chgCoefLinear(row, inn, 5),
    "addConsSOS1": lambda model, row, inn, forge: model.addConsSOS1([inn, forge]),
    "addConsXor": lambda model, row, inn, forge: model.addConsXor([inn, forge], True),
}
FIRST_SOLVES = {
    "solve": lambda milp: milp.solve(),
    "optimize": lambda milp: milp.model.optimize(),
    "presolve": lambda milp: milp.model.presolve(),
}
TREES = {
    "congested": etkp.generate("congested", "deep", 25, seed=2),
    "sizes": with_real_links(data_of(etkp.generate("congested", "deep", 20)), 1).instance(),
    "large numbers": hard_tree(415).instance(),
    "two exchanges": read(SMALL + "weir,,0,0,10,,\nmill,weir,60,7,,,\ndairy,weir,40,4,0,2,1\n"),
}


def solve_changed(change, first_solve):
    milp = etkp.formulate(read(SMALL))
    inn = milp.serve["inn"]
    forge = milp.serve["forge"]
    row = milp.model.addCons(inn + forge <= 2)
    first_solve(milp)
    change(milp.model, row, inn, forge)
    return milp.solve()


@pytest.mark.parametrize("first", FIRST_SOLVES)
@pytest.mark.parametrize("change", CHANGES)
def test_a_change_after_any_solve_counts(change, first):
    fresh = solve_changed(CHANGES[change], lambda milp: None)
    result = solve_changed(CHANGES[change], FIRST_SOLVES[first])
    assert result.status == "optimal"
    assert result.objective == fresh.objective < 130


def test_what_went_with_a_change_is_refused():
    milp = etkp.formulate(TREES["congested"])
    model = milp.model
    optimum = milp.solve().objective
    root = milp.serve["0"]
    solution = model.getBestSol()
    assert solution[root] == model.getSolVal(solution, root) == 1
    assert model.getSolObjVal(solution) == pytest.approx(optimum)
    transformed = model.getTransformedVar(root)
    with pytest.raises(etkp.InputError, match="transformed=False"):
        model.addCons(transformed <= 1)
    model.addCons(root <= 1)
    for call in (
        lambda: solution[root],
        lambda: model.getSolObjVal(solution),
        lambda: model.getObjVal(),
        lambda: model.chgVarUb(transformed, 1),
        lambda: model.delVar(root),
        lambda: model.chgVarUbDive(root, 0),
        lambda: model.freeProb(),
    ):
        with pytest.raises(etkp.InputError):
            call()
    assert milp.solve().objective == optimum


def test_a_callback_can_add_rows_during_a_solve():
    milp = etkp.formulate(read(SMALL))
    inn = milp.serve["inn"]

    class NoInn(Conshdlr):
        def conscheck(self, constraints, solution, *flags):
            is_served = self.model.getSolVal(solution, inn) > 0.5
            return {"result": SCIP_RESULT.INFEASIBLE if is_served else SCIP_RESULT.FEASIBLE}

        def consenfolp(self, *arguments):
            if self.model.getSolVal(None, inn) < 0.5:
                return {"result": SCIP_RESULT.FEASIBLE}
            self.model.addCons(inn <= 0)
            return {"result": SCIP_RESULT.CONSADDED}

        def conslock(self, *arguments):
            pass

    milp.solve()
    milp.model.includeConshdlr(NoInn(), "no inn", "", 0, -1, -1, needscons=False)
    milp.model.setParams({"misc/allowstrongdualreds": False, "misc/allowweakdualreds": False})
    assert milp.solve().objective == 90


def test_the_models_time_limit_holds_unless_solve_has_one():
    milp = etkp.formulate(TREES["congested"])
    milp.model.setParam("limits/time", 0)
    assert milp.solve().status == "time_limit"
    assert milp.solve(time_limit=600).status == "optimal"
    assert milp.model.getParam("limits/time") == 0


def list_plans(instance):
    for chosen in itertools.product([False, True], repeat=len(instance.tree) - 1):
        try:
            yield evaluate(instance, np.array([True, *chosen]))
        except InfeasiblePlanError:
            continue


def test_large_numbers_give_the_optimum_and_under_a_tight_row_no_false_claim():
    instances = (hard_tree(seed).instance() for seed in range(60))
    proofs = 0
    for instance in (each for each in instances if len(each.tree) <= 9):
        plans = list(list_plans(instance))
        milp = etkp.formulate(instance)
        free = milp.solve()
        assert (free.status, free.objective) == ("optimal", max(plan.value for plan in plans))
        if free.cost == 0:
            continue
        milp.model.addCons(milp.cost <= free.cost - 1)
        optimum = max(plan.value for plan in plans if plan.cost < free.cost)
        capped = milp.solve()
        assert capped.status != "infeasible"
        if capped.objective is not None:
            assert capped.cost < free.cost
            assert capped.objective <= optimum <= capped.bound
        proofs += capped.status == "optimal"
    assert proofs >= 5


def method_of(run):
    module = ModuleType("mine")
    module.run = lambda tracker, options: run(tracker)
    return module


def work_of(result):
    return result.statistics["branch_nodes"], [step[1:] for step in result.history]


@pytest.mark.parametrize("cuts", [(), (1, 3)])
@pytest.mark.parametrize("tree", TREES)
def test_a_method_that_adds_nothing_does_the_work_of_milp(tree, cuts):
    mine = method_of(lambda tracker: etkp.formulate(tracker, cuts).solve())
    result = etkp.solve(TREES[tree], mine)
    if cuts:
        built_in = etkp.solve(TREES[tree], "milp-cuts", cuts=cuts)
    else:
        built_in = etkp.solve(TREES[tree], "milp")
    assert result.status == built_in.status
    assert work_of(result) == work_of(built_in)


@pytest.mark.parametrize("tree", TREES)
def test_the_trackers_model_allows_the_true_values_of_a_best_plan(tree):
    def run(tracker):
        plan = etkp.solve(tracker.instance).exact.plan
        milp = etkp.formulate(tracker)
        for node, name in enumerate(tracker.names):
            assert milp.flow[node] is milp.flow[name]
            milp.model.addCons(milp.expanded[node] == int(plan.expanded[node]))
            milp.model.addCons(milp.flow[node] == int(plan.flow[node]))
        milp.model.addCons(milp.profit == plan.profit)
        milp.model.addCons(milp.cost <= plan.cost)
        milp.solve()

    assert etkp.solve(TREES[tree], method_of(run)).objective == etkp.solve(TREES[tree]).objective


def test_a_restricted_solve_proves_nothing_and_another_objective_cannot():
    def search_without_inn(tracker):
        milp = etkp.formulate(tracker)
        milp.model.addCons(milp.serve["inn"] <= 0)
        milp.solve(prove=False)

    def count_nodes(tracker):
        milp = etkp.formulate(tracker)
        milp.model.setObjective(quicksum(milp.serve.values()), "maximize")
        milp.solve()

    result = etkp.solve(read(SMALL), method_of(search_without_inn))
    assert (result.status, result.objective, result.bound) == ("feasible", 90, 180)
    with pytest.raises(etkp.InputError, match="prove=False"):
        etkp.solve(read(SMALL), method_of(count_nodes))


def test_the_trackers_deadline_ends_the_run_and_the_models_limit_only_the_solve():
    def run(tracker):
        milp = etkp.formulate(tracker)
        milp.model.setParam("limits/time", 0)
        milp.solve()
        tracker.count("went_on")
        milp.model.resetParam("limits/time")
        milp.solve()
        tracker.count("went_on")

    result = etkp.solve(etkp.generate("congested", "deep", 400), method_of(run), time_limit=1)
    assert (result.status, result.statistics["went_on"]) == ("time_limit", 1)


def test_the_example_adds_valid_rows_and_without_them_ties_with_milp(monkeypatch):
    monkeypatch.syspath_prepend(REPOSITORY / "examples")
    for tree in "congested", "sizes":
        result = etkp.solve(TREES[tree], "cover_cuts")
        assert result.statistics["cover_cuts"] > 0
        assert (result.status, result.objective) == ("optimal", etkp.solve(TREES[tree]).objective)
    plain = etkp.solve(TREES["sizes"], "cover_cuts", cover=False)
    assert work_of(plain) == work_of(etkp.solve(TREES["sizes"], "milp"))


def test_the_version_is_that_of_the_package():
    assert etkp.__version__ == metadata.version("etkp")
    assert not hasattr(etkp, "version")
