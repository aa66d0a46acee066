"""Pictures of plans and sweeps, drawn with matplotlib.

`plan_picture` draws a plan on a `scene`, whose places come from `map_layout` or `tree_layout`.
`sweep_chart` draws a sweep, and `canvas` has what all pictures share.

A *sweep* solves one instance for several capacities, budgets or factors on profits. A link goes by
the node below it, and its *course* is the points along it. A *source* is an exchange or a site, and
its *area* is the nodes that it feeds. A *size* is a kind of cable or pipe that a link can get.
*Top nodes* have no parent in the input. Several of them hang from a *hidden root*, which is node 0.
"""
