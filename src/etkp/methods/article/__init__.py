"""The article's four methods: `milp`, `milp_cuts`, `heuristic` and `partition`.

The way from `etkp.solve(instance, "milp")` to SCIP has five steps:

1. `etkp/solve.py` looks the method up in `methods/registry.py`, starts a `Tracker`, which keeps the
   deadline, the best plan and the bound, and calls the method's `run`.
2. `run`, in `milp.py` here, is three statements: the next three steps.
3. `milp/formulation.py` builds the model (1)-(10), in the units of `milp/conditioning.py`.
4. `milp/solvers/scip.py` loads the model into SCIP.
5. `milp/proof.py` has SCIP solve it, and checks the plan and the bound in exact integers.

The other methods take the same way:

- `milp_cuts.py` adds the valid inequalities of the appendix, which are in `milp/cuts.py`.
- `heuristic.py` is the appendix's heuristic. Its LP is solved in `milp/relaxation.py`.
- `partition.py` is the procedure PART_ETKP. `partition_search.py` keeps its sets P and Q, and
  `workers.py` can solve several of its sub-problems at once.

docs/article.md maps the article's symbols to the code, and lists the errata.
"""
