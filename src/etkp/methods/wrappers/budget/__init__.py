"""A budget for any method: the best plan whose links and sites cost at most a given amount.

The idea
--------
A method with a MILP solver gets the budget as one more constraint, a row of its model. All other
methods never see the budget. For them it is relaxed with a Lagrange multiplier, which leaves an
ordinary instance with smaller profits. Each solve of such an instance gives a bound, and a plan
that is trimmed to the budget if it costs too much. A large fixed cost leaves a duality gap that no
multiplier closes. Branch and bound closes that gap, helped on small trees by a dynamic programme.

docs/budgets.md has the rules for users.

Terms
-----
weight
    The factor 1 / (1 + λ) on all profits, which stands for the Lagrange multiplier λ.
weighted value
    A plan's profit times the weight, less its cost.
part
    A subset of the plans, stated as a changed instance and a cost that is paid in advance.
branch
    A node of the branch-and-bound tree: a part, with its bound and what else is known of it.
mix
    A convex combination of a plan under the budget and a plan over it, which spends the budget
    exactly. It is no plan, but no multiplier can give a bound below its value.
listing
    The dynamic programme, which solves a part exactly from lists of partial plans.

The order in which to read the files
------------------------------------
1. `within_budget` finds a first plan, and chooses between the row and the search.
2. `lagrangian` weighs the profits, and turns a solve's bound into one for the budget.
3. `budget_search` is the branch and bound, and `splitting` has its rules for branching.
4. `listing` is the dynamic programme.
"""
