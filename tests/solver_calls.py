"""Hash what a method gives its solver."""

import hashlib
import sys
from itertools import product

import highspy
import numpy as np
import pyscipopt
import pytest

import etkp

MODEL_CALLS = ("addVar", "addCons", "delCons", "chgVarLb", "chgVarUb", "freeTransform")
MODEL_CALLS += ("setMaximize", "setObjlimit", "setParam")
MODEL_CALLS += ("setPresolve", "setSeparating", "setHeuristics", "optimizeNogil")
LP_CALLS = ("addCols", "addRows", "chgCoef", "chgSide", "setIntParam", "solve")
HIGHS_CALLS = ("passModel", "setOptionValue", "run")
SOLVES = ("optimizeNogil", "solve", "run")


def plain(value):
    """An argument of a call to a solver, as lists, floats and text."""
    if isinstance(value, int | float | np.number):
        return float(value) + 0.0
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(each) for each in value]
    if isinstance(value, pyscipopt.ExprCons):
        terms = [(term[0].name, factor) for term, factor in value.expr.terms.items()]
        return plain([terms, value._lhs, value._rhs])
    if isinstance(value, pyscipopt.Variable | pyscipopt.Constraint):
        return value.name
    if isinstance(value, highspy.HighsLp):
        columns = value.col_cost_, value.col_lower_, value.col_upper_, value.integrality_
        matrix = value.a_matrix_.start_, value.a_matrix_.index_, value.a_matrix_.value_
        return plain([value.sense_, *columns, value.row_lower_, value.row_upper_, *matrix])
    return str(value)


def calls_to_solvers(make_instance, method, options, solving=False):
    """Hash, in order, each call that builds or changes a model.

    Unless `solving`, every solve fails at once. The method then goes on to the whole MILP, and
    the hash does not depend on a solver's answers.
    """
    digest = hashlib.sha256()

    def spy(library, names):
        def call(name, self, *arguments, **named):
            digest.update(repr([name, plain(arguments), plain(sorted(named.items()))]).encode())
            if solving or name not in SOLVES:
                return getattr(library, name)(self, *arguments, **named)
            if library is not highspy_class:
                raise RuntimeError("numerical trouble")

        methods = {name: lambda *a, _name=name, **k: call(_name, *a, **k) for name in names}
        return type(library.__name__, (library,), methods)

    highspy_class = highspy.Highs
    spies = {
        "Model": (pyscipopt.Model, MODEL_CALLS),
        "LP": (pyscipopt.LP, LP_CALLS),
        "Highs": (highspy.Highs, HIGHS_CALLS),
    }
    # Load the method and its solver first, so that their names for these classes can be replaced.
    etkp.solve(etkp.generate("congested", "deep", 3), method, **options)
    modules = [module for name, module in sys.modules.items() if name.startswith("etkp.")]
    with pytest.MonkeyPatch.context() as patch:
        for module, (name, (library, names)) in product([highspy, *modules], spies.items()):
            if vars(module).get(name) is library:
                patch.setattr(module, name, spy(library, names))
        etkp.solve(make_instance(), method, **options)
    assert digest.digest() != hashlib.sha256().digest(), "no call reached a solver"
    return digest.hexdigest()[:16]
