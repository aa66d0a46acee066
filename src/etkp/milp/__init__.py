"""The ETKP as a MILP, and how exact plans and true bounds are got from floating-point solvers.

A solve passes through these modules, in this order:

1. `conditioning` rescales the instance to numbers that a solver can be trusted with.
2. `formulation` builds the article's model, with `cuts` and `link_variables`, as a `LinearModel`.
3. `solvers` hands that model to SCIP or to another solver.
4. `choices` reads a plan from each solution, and `proof` makes a true bound of the solver's.

`relaxation` solves the model's LP. The other modules are for what the article does not have:
`side_constraints` with `budget_row`, `sites_data` with `sites_formulation`, and `for_users`.

A *column* is a variable of a model and a *row* is a constraint. Every model is maximised.
"""
