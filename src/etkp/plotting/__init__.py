"""Pictures of plans and sweeps, drawn with matplotlib.

`plan_picture` draws a plan on a `scene`, whose places come from `map_layout` or `tree_layout`.
`sweep_chart` draws a sweep, and `canvas` has what all pictures share.
"""
