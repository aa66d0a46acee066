"""The method `dp`: an exact dynamic programme over Pareto lists, pruned by bounds on each subtree.

The idea
--------
The textbook programme (`methods.bottom_up`) stores a subtree's best value at every flow. This one
stores only the pairs of flow and value that no other pair dominates. Near the root even those are
too many, so there it works with cheap upper bounds, and forms only the pairs that could be part of
a plan that beats the incumbent. The bounds soon decide most nodes. The undecided nodes form a much
smaller instance of the same problem, which is solved in the same way.

docs/dynamic-programme.md proves that no optimal plan is lost on the way.

Terms
-----
scaled integers
    The instance's flows and values, multiplied by powers of ten so that they are whole numbers.
jump
    A rise in a link's cost once its flow is above some threshold, as for a fixed cost or a size.
limit
    The most flow that a link can be made to carry. Its *capacity* is what it carries for free.
state
    The flow and the value of one way to serve a subtree, or a group of sibling subtrees.
list
    States of which none dominates another, by rising flow. A state is dominated by one that has
    no more flow and no less value.
step
    One operation on lists. A *merge* step adds the states of its two inputs in all pairs. A *link*
    step adds a node's demand and profit to the states of its one input, and subtracts the link's
    cost. It also has the state (0, 0) that leaves the subtree out, unless the node is forced.
forced
    A forced node is served whenever its parent is.
exact
    A step is exact if its list is complete: it lacks no state that a better plan could use.
crown
    The steps that are not exact. They are the ones nearest to the root.
envelope
    A piecewise-linear function of flow that is an upper bound. A step's *inside* envelope lies
    over its states. Its *outside* envelope bounds what the rest of the tree can add to a state.
thinning
    Raising an envelope a little, so that it has fewer vertices.
total
    A state's value plus the outside envelope at its flow. It bounds every plan with that state.
dent
    A vertex at which an envelope is not concave. Envelopes have none until the gap stops closing.
incumbent
    The best plan found so far.
target
    The least value that a plan must have to be of interest, usually the incumbent's plus 1.
window
    The range of a step's flows at which its two envelopes together reach the target.
rate
    What one more unit of flow is worth at a step, near the best plans: the slope of the inside
    envelope where the sum of the two envelopes is highest.
pass
    One run of a kernel over all steps. A *kernel* is a function that numba compiles.
sweep
    A pass that does a beam search in the crown. It *prunes* for good the states whose total misses
    the target. Of the rest it keeps the best *beam width* at each step, and *truncates* the others.
    It ends with a plan, a bound on all other plans, and tighter envelopes and windows.
dive
    A sweep that only looks for a plan. It is the primal heuristic.
core
    The part of an instance that is still undecided, as a smaller instance. *Contraction* makes it.

The order in which to read the files
------------------------------------
1. `entry` has `METHOD` and `run`, and `options` has the options.
2. `rounds` decides which pass comes next. `programme` has one method for each pass, and `core`
   has the instance that the passes work on.
3. `kernel_tables` describes all the data of the kernels.
4. `pareto` forms lists, `envelopes` forms envelopes, and `windows` finds windows.
5. The passes, in their order: `schedule`, `upward`, `sweeping` with `selection`, then `marking`
   and `contraction`.
6. The remedies for a gap that does not close: `dents`, `loss_branching`, `cardinality` and
   `local_search`.
7. Support: `warm_up` gets the kernels ready, `stopping` ends them at a limit, `fallback` has a
   quick plan for a solve that was stopped, and `ranking` sorts.
"""
