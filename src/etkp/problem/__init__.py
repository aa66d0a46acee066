"""The problem's types, in exact integers. Nothing here depends on a method or a solver.

A reader makes a `network.Network` out of `columns`. One tree of it is an `instance.Instance`, which
is what methods solve. `evaluation.evaluate` turns their choice of nodes into a `plan.Plan`, and a
`result.Result` gives that plan to the user, with its bound.
"""
