"""A PySCIPOpt model that users can change between solves.

SCIP solves a transformed copy of a model. While that copy exists, a change is refused, ignored or
ends the process with a segmentation fault. So every call that is not known to be harmless first
frees the copy, which *reopens* the model, and whatever pointed into the copy is refused afterwards.

PySCIPOpt's `Model` has hundreds of methods. They are sorted by their names into solving, reading
and changing calls, and each is wrapped to suit its kind when this module is imported.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import wraps
from typing import Any

import numpy as np
from pyscipopt import SCIP_STAGE, Constraint, Expr, ExprCons, Model, Variable
from pyscipopt.scip import Solution

from etkp.problem.errors import InputError
from etkp.problem.units import Floats

# These calls run SCIP, whose callbacks must reach the transformed copy unhindered.
SOLVING_CALLS = re.compile("optimize.*|solveConcurrent|presolve|count|generateIIS")

# These calls only read the model or set parameters, so a finished solve stays as it is.
READING_CALLS = re.compile(
    "(get|is|has|print|write|check|feas|in[A-Z]|lpi).*|.*Params?|.*Output|set(Logfile|Emphasis"
    "|Presolve|Heuristics|Separating|ProbName)|infinity|epsilon|frac|version|interruptSolve|to_ptr"
    "|free|freeTransform|freeReoptSolve"
)

# These calls act on a running search. SCIP does not check that there is one.
SEARCH_CALLS = re.compile(
    "(?!include).*(Node|Child|Local|Dive|Probing|Cut|Row|LP|Strongbranch).*|branch.*|restartSolve"
)

# These calls free the variables from which a plan is read.
DISCARDING_CALLS = re.compile("readProblem|freeProb|createProbBasic")

# These are static methods, which have no model to reopen.
STATIC_CALLS = ("from_ptr", "create")

# The relative difference within which an objective's coefficient counts as unchanged.
COEFFICIENT_TOLERANCE = 1e-12


class ReopeningModel(Model):
    """A model that goes back to its original form whenever it is changed after a solve.

    Attributes
    ----------
    is_busy
        Whether SCIP is at work. Calls then come from its callbacks, and are passed on as they are.
    freed_copies
        How many transformed copies have been freed, each with its solutions.
    temporary_rows
        The rows that go when the model is next reopened, and that users never see.
    """

    def __init__(self) -> None:
        self.is_busy = True
        self.freed_copies = 0
        self.temporary_rows: list[Constraint] = []
        self._protected_variables: set[int] = set()
        super().__init__()
        self.is_busy = False

    def __del__(self) -> None:
        self.free()

    def free(self) -> None:
        self.is_busy = True
        super().free()

    @contextmanager
    def at_work(self) -> Iterator[None]:
        """Mark the model as busy for the length of a `with` block."""
        was_busy = self.is_busy
        self.is_busy = True
        try:
            yield
        finally:
            self.is_busy = was_busy

    def protect_variables(self) -> None:
        """Refuse to delete any variable that the model has at this moment."""
        self._protected_variables = {variable.ptr() for variable in self.getVars()}

    def add_temporary_row(self, row: ExprCons) -> None:
        """Add a row that holds until the model is reopened after its next solve."""
        constraint = self.addCons(row)
        self.temporary_rows.append(constraint)

    def reopen(self) -> None:
        """Free the transformed copy, if there is one, so that the model can be changed."""
        if self.getStage() != SCIP_STAGE.PROBLEM:
            self.freeTransform()

    def freeTransform(self) -> None:
        with self.at_work():
            super().freeTransform()
        self.freed_copies += 1
        while self.temporary_rows:
            super().delCons(self.temporary_rows.pop())

    def getConss(self, transformed: bool = True) -> list[Constraint]:
        temporary = {row.ptr() for row in self.temporary_rows}
        return [row for row in super().getConss(transformed) if row.ptr() not in temporary]

    def delVar(self, var: Variable) -> Any:
        if var.ptr() in self._protected_variables:
            raise InputError(f"plans need the variable {var.name}: call fixVar in place of delVar")
        return super().delVar(var)

    def getObjVal(self, original: bool = True) -> Any:
        if self.getStage() == SCIP_STAGE.PROBLEM:
            raise InputError("the model has not been solved as it stands: call solve first")
        return super().getObjVal(original)

    def maximises(self, variables: Sequence[Variable], objective: Floats) -> bool:
        """Whether the objective is to maximise `objective @ variables`, and nothing else."""
        if self.getObjectiveSense() != "maximize" or self.getObjoffset():
            return False
        coefficients = [variable.getObj() for variable in variables]
        is_same = np.allclose(coefficients, objective, rtol=COEFFICIENT_TOLERANCE, atol=0)
        term_count = sum(variable.getObj() != 0 for variable in self.getVars())
        has_other_terms = term_count != np.count_nonzero(objective)
        return bool(is_same and not has_other_terms)


class _GuardedSolution(Solution):
    """Stands in for one of SCIP's solutions, which SCIP frees when the model is reopened."""

    def __init__(self, model: ReopeningModel, solution: Solution) -> None:
        self._model = model
        self._solution = solution
        self._state = (model.freed_copies, model.getStage())

    def unwrap(self) -> Solution:
        """SCIP's own solution, or an `InputError` if SCIP may have freed it."""
        if self._state != (self._model.freed_copies, self._model.getStage()):
            raise InputError(
                "this solution went when the model was changed or solved again: "
                "read its values before that"
            )
        return self._solution

    def __getitem__(self, expression: Any) -> Any:
        return self.unwrap()[expression]

    def __setitem__(self, variable: Variable, value: float) -> None:
        self.unwrap()[variable] = value

    def __repr__(self) -> str:
        return repr(self.unwrap())


def _unwrap(argument: Any) -> Any:
    return argument.unwrap() if isinstance(argument, _GuardedSolution) else argument


def _find_parts(argument: Any) -> Iterator[Variable | Constraint]:
    """The variables and the constraints that an argument of a call refers to."""
    if isinstance(argument, Variable | Constraint):
        yield argument
    elif isinstance(argument, ExprCons):
        yield from _find_parts(argument.expr)
    elif isinstance(argument, Expr):
        for term in argument.terms:
            yield from term.vartuple
    elif isinstance(argument, list | tuple):
        for item in argument:
            yield from _find_parts(item)


def _is_freed(argument: Any) -> bool:
    """Whether an argument of a call is a variable or a constraint that SCIP has freed."""
    return isinstance(argument, Variable | Constraint) and not argument.ptr()


def _wrap_solving(call: Callable[..., Any]) -> Callable[..., Any]:
    """Make a call that runs SCIP mark the model as busy."""

    @wraps(call)
    def solve(model: ReopeningModel, *arguments: Any, **keywords: Any) -> Any:
        if model.temporary_rows and not model.is_busy:
            # A search that was stopped must not go on under the rows that were only for it.
            model.reopen()
        with model.at_work():
            return call(model, *arguments, **keywords)

    return solve


def _wrap_reading(call: Callable[..., Any]) -> Callable[..., Any]:
    """Make a call that reads the model refuse what SCIP has freed, and guard its solutions."""

    @wraps(call)
    def read(model: ReopeningModel, *arguments: Any, **keywords: Any) -> Any:
        if model.is_busy:
            return call(model, *arguments, **keywords)
        if any(_is_freed(argument) for argument in arguments):
            raise InputError("this variable or constraint went when the model was changed")
        keywords = {name: _unwrap(value) for name, value in keywords.items()}
        answer = call(model, *map(_unwrap, arguments), **keywords)
        if call is Model.getSols:
            return [_GuardedSolution(model, solution) for solution in answer]
        return _GuardedSolution(model, answer) if isinstance(answer, Solution) else answer

    return read


def _wrap_changing(name: str, call: Callable[..., Any]) -> Callable[..., Any]:
    """Make a call that may change the model reopen it first, or refuse a call that cannot work."""
    refusal = ""
    if SEARCH_CALLS.fullmatch(name):
        refusal = f"{name} acts on a running search, so call it from a plug-in's callback"
    elif DISCARDING_CALLS.fullmatch(name):
        refusal = f"{name} would discard the instance's model: call it on a new pyscipopt.Model"

    @wraps(call)
    def change(model: ReopeningModel, *arguments: Any, **keywords: Any) -> Any:
        if model.is_busy:
            return call(model, *arguments, **keywords)
        if refusal:
            raise InputError(refusal)
        # A model that has never been transformed needs no check, and so is built at full speed.
        if model.freed_copies or Model.getStage(model) != SCIP_STAGE.PROBLEM:
            _check_arguments(name, [*arguments, *keywords.values()])
            model.reopen()
        return call(model, *arguments, **keywords)

    return change


def _check_arguments(name: str, arguments: list[Any]) -> None:
    """Refuse the arguments of a changing call that would not outlive the reopening."""
    if any(isinstance(argument, _GuardedSolution) for argument in arguments):
        raise InputError(f"{name} cannot take a solution that SCIP holds: make one with createSol")
    for part in _find_parts(arguments):
        if not part.ptr() or not part.isOriginal():
            raise InputError(
                f"{name} was given a variable or a constraint that is deleted, or belongs to "
                "SCIP's transformed copy: call getConss or getVars with transformed=False"
            )


def _wrap_all_calls() -> None:
    for name in dir(Model):
        call = getattr(ReopeningModel, name)
        if name.startswith("_") or name in STATIC_CALLS or not callable(call):
            continue
        if SOLVING_CALLS.fullmatch(name):
            setattr(ReopeningModel, name, _wrap_solving(call))
        elif READING_CALLS.fullmatch(name):
            setattr(ReopeningModel, name, _wrap_reading(call))
        else:
            setattr(ReopeningModel, name, _wrap_changing(name, call))


_wrap_all_calls()
