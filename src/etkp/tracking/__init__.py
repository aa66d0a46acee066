"""The tracker, through which every method reports its plans and bounds, and keeps its deadline.

A method gives each plan that it finds to the `tracker.Tracker`, which keeps the best one, the
*incumbent*. A plan's *value* is its profit less its cost. The *bound* is an upper bound on the
value of any plan, and the *gap* is their difference as a share of the larger. A *snapshot* holds
value and bound at one moment. A set of nodes that breaks a rule is *repaired*, and a plan that is
over its budget is *trimmed*, by dropping *branches*: nodes together with all that is fed through
them.
"""
