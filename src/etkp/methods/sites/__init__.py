"""The methods for networks with sites: which sources to build, and which nodes each one feeds.

The idea
--------
If the link above a subtree carries nothing, the subtree does not bear on the rest of the tree. It
then has a best value U(v) of its own, where v is its highest node, and U(root) is the optimum. U(v)
is the highest of these:

- the sum of U over the children of v, if v may be left unserved;
- for each source in the subtree, the best value of an area of that source which reaches up to v,
  plus U of each subtree that hangs below that area.

Finding that area is an ordinary ETKP, on the tree hung from the source. To solve all those ETKPs
would take too long. So the search keeps upper bounds on U, and solves only the ETKPs on which the
best-looking plan rests. Where capacities are small, a textbook dynamic programme is quicker.

docs/sites.md has the model, and proves that the search is exact.

Terms
-----
source
    A supply of flow at a node: an *exchange*, which every plan has, or a *site*, which a plan may
    build. It is known by its row in `Instance.sources`. Its *load* is the demand that it feeds.
area, top
    The connected set of nodes that one source feeds, and the highest of those nodes.
closed
    A subtree is closed in a plan if the link above it lies in no area.
tied
    A node is tied if its subtree cannot be closed, so that it is served whenever its parent is.
spine
    The nodes that have a source in their subtree. Only they can be the top of an area.
place
    The index of a node among those of the spine, in depth-first order. The root's place is 0.
side
    A node of the spine, together with its branches that have no source.
taking, giving
    A subtree is taking if flow comes down its link, and giving if flow goes up its link.
candidate
    A source together with a top that its area can reach.
sub-problem
    The ETKP that finds a candidate's best area.
envelope
    A piecewise-linear upper bound on a value, as a function of flow. It is concave unless it keeps
    *dents*, the vertices at which its slope rises.

The order in which to read the files
------------------------------------
1. `dp_with_sites` is the method `dp` for sites. It chooses between the tables and the search.
2. `flow_tables` is the textbook programme. It is the plainest use of taking and giving.
3. `site_search` decides which sub-problem to solve next, and `subproblem` builds it.
4. `spine_bounds` keeps the bounds on U, which `spine_kernels` computes with the envelopes of `dp`.

`milp_with_sites` stands apart. It is the method `milp` for sites, whose model is in `etkp.milp`.
"""
