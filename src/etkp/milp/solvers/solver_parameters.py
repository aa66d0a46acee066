"""The parameters that a user passes to a MILP solver, under the solver's own names for them.

Most parameters only steer the search. A *limit*, as on the gap or the branch nodes, may end a solve
before its proof, and the solver's bound is then still true. A *reserved* parameter is refused,
since it could make that bound false, or take the deadline or the threads out of our hands.
"""

import math
import re
from collections.abc import Mapping
from fnmatch import fnmatchcase
from numbers import Real
from typing import Any

from etkp.problem.errors import InputError, quote

Parameters = Mapping[str, Any]

TIME = "the time limit of the solve sets it"
SEED = "use the option seed"
THREADS = "every solve has one thread"
OUTPUT = "the solver writes only its log, for which there is the option solver_log"
CUTOFF = "the method sets the cutoff, and `solve` has better_than"
PROOF = "it could make a bound or a proof false"

# For each solver and each reason, the patterns of the reserved names.
RESERVED = {
    "scip": {
        TIME: "limits/time limits/softtime timing/* misc/catchctrlc misc/resetstat solvingphases/*",
        SEED: "randomization/randomseedshift",
        THREADS: "*threads parallel/* concurrent/*",
        OUTPUT: "visual/* *filename certificate/*",
        PROOF: "numerics/* *feastol* lp/check* reoptimization/* exact/* benders/* "
        "constraints/benders* constraints/countsols/*",
    },
    "highs": {
        TIME: "time_limit",
        SEED: "random_seed",
        THREADS: "threads parallel *concurrency",
        OUTPUT: "output_flag log_to_console *_file write_*",
        CUTOFF: "objective_bound",
        PROOF: "*tolerance *iteration_limit infinite_* *_matrix_value user_*_scale solver "
        "solve_relaxation run_crossover allow_unbounded_or_infeasible icrash*",
    },
    "cplex": {
        TIME: "timelimit clocktype",
        SEED: "randomseed",
        THREADS: "*threads cpumask",
        OUTPUT: "record output.*",
        CUTOFF: "*cutoff",
        PROOF: "*objdifference mip.tolerances.integrality simplex.tolerances.* simplex.limits.* "
        "barrier.limits.* barrier.convergetol network.* benders.* optimalitytarget solutiontype",
    },
    "gurobi": {
        TIME: "TimeLimit",
        SEED: "Seed",
        THREADS: "*Threads Concurrent* Distributed*",
        OUTPUT: "OutputFlag LogToConsole *File SolFiles Record",
        CUTOFF: "Cutoff",
        PROOF: "*Tol OptimalityTarget",
    },
}

# For each solver, the patterns of the names of its limits.
LIMITS = {
    "scip": "limits/*gap limits/nodes limits/totalnodes limits/stallnodes limits/solutions "
    "limits/bestsol limits/restarts limits/memory limits/primal limits/dual",
    "highs": "mip_*_gap mip_max_nodes mip_max_stall_nodes mip_max_leaves mip_max_improving_sols "
    "objective_target",
    "cplex": "mip.tolerances.*mipgap mip.limits.nodes mip.limits.solutions mip.limits.treememory "
    "mip.limits.*objstop dettimelimit",
    "gurobi": "MIPGap* NodeLimit SolutionLimit IterationLimit BarIterLimit WorkLimit *MemLimit "
    "Best*Stop",
}

# The types that a parameter can have, as a message names them.
TYPE_NAMES = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def check_form(solver: str, parameters: object) -> None:
    """Refuse what is wrong with a user's parameters, as far as that shows without the solver."""
    if not isinstance(parameters, Mapping):
        raise InputError(
            'the option solver_parameters must map names to values, as {"limits/nodes": 100} '
            f"does, and not be {quote(parameters)}"
        )
    for name, value in parameters.items():
        # Gurobi would take a name with a wildcard for all the parameters that match it.
        if not isinstance(name, str) or not re.fullmatch(r"[\w./-]+", name, re.ASCII):
            raise InputError(f"solver_parameters: {quote(name)} is not the name of a parameter")
        if not isinstance(value, str | Real) or (isinstance(value, float) and math.isnan(value)):
            raise InputError(f"solver_parameters: {name} needs one value, not {quote(value)}")
        for reason, patterns in RESERVED[solver].items():
            if _matches(name, patterns):
                raise InputError(f"solver_parameters: {name} cannot be set: {reason}")


def has_limit(parameters: object) -> bool:
    """Whether these parameters, of any solver, may end a solve before its proof."""
    if not isinstance(parameters, Mapping):
        return False
    patterns = " ".join(LIMITS.values())
    for name, value in parameters.items():
        is_zero_gap = "gap" in str(name).lower() and value == 0
        if _matches(str(name), patterns) and not is_zero_gap:
            return True
    return False


def convert_value(name: str, value: Any, wanted: type) -> Any:
    """A parameter's value as the type that its solver wants. The libraries would round or guess."""
    if wanted in (bool, str):
        is_valid = isinstance(value, wanted)
    else:
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        is_valid = is_number and (wanted is float or value % 1 == 0)
    if not is_valid:
        advice = "; in YAML, put it in quotes" if wanted is str else ""
        raise InputError(f"{name} must be {TYPE_NAMES[wanted]}, not {quote(value)}{advice}")
    return wanted(value)


def unknown_parameter_error(solver: str, name: str, known: list[str]) -> InputError:
    """The error for a name that a solver lacks, with the most similar of the `known` names."""
    from difflib import get_close_matches  # Every solve imports this module, and few need this.

    similar = get_close_matches(name, known, n=1)
    advice = f": did you mean {similar[0]}?" if similar else ""
    return InputError(f"{solver} has no parameter {quote(name)}{advice}")


def bad_value_error(solver: str, name: str, value: Any) -> InputError:
    """The error for a value of the right type that a solver does not take."""
    return InputError(f"{solver} does not take the value {quote(value)} for {name}")


def _matches(name: str, patterns: str) -> bool:
    """Whether a name fits one of the patterns. As in Gurobi, case and underscores do not count."""
    plain_name = name.lower().replace("_", "")
    plain_patterns = patterns.lower().replace("_", "").split()
    return any(fnmatchcase(plain_name, pattern) for pattern in plain_patterns)
