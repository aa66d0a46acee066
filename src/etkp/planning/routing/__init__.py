"""Routing: choosing the tree, and the plan on it, where a network's links form loops.

The idea
--------
On a given tree, the method `dp` finds the best plan quickly. So routing is a heuristic search over
trees, by simulated annealing, in which `dp` values each tree that an annealing ends with. The
annealing itself tries millions of moves and cannot ask `dp` about each. It replaces the sources'
capacities by Lagrange multipliers, and a move can then be judged along one path of the tree.

Beside the search, a dual ascent gives an upper bound over all trees, and rules out links that no
better plan can use. On request a MILP of the remaining graph follows, which may prove the optimum.

Terms
-----
source, area
    A source supplies flow, up to its capacity. It is an *exchange*, which exists already, or a
    *site*, which a plan may build at a cost. An area is the nodes that one source feeds.
hub
    An added node with a link to every source, so that any plan is one tree that hangs from it.
feeder, street
    A feeder is a link from the hub to an exchange or a site. Every other link is a street.
capacity, limit, jump
    A street carries flow up to its capacity for nothing, and can be expanded up to its limit. A
    jump is a cost that a link pays once its flow is above some amount, such as its fixed cost.
weight
    What a link costs at the mean demand. A *light* street is one of low weight.
arc, way
    An arc is one direction of a link. A way is a path of links.
wanted
    A node is wanted if a plan may serve it for its own sake: it has a profit, or is required.
mesh, dead end
    The mesh is the sources, the loops and the paths between them. The rest are dead ends, in
    which there is nothing to route.
candidate
    A tree with a plan on it. The *incumbent* is the best candidate so far. To *value* a tree is to
    find its best plan by `dp`, which makes it a candidate.
site choice
    The feeders that a tree has, which are those of the exchanges and of the sites that it builds.
charge
    What the annealing takes off a profit for each unit of demand: the unit cost of the node's
    source, plus the Lagrange multiplier of that source's capacity.
gain
    What a subtree earns under the charges, less the costs of its links. The annealing maximises
    the gain of the whole tree.
ceiling
    The most that a plan which uses a certain link can be worth. The graph *shrinks* by the streets
    whose ceilings do not beat the incumbent.
work
    Effort, counted in visits to nodes and arcs. Jobs are measured in work and not in seconds, so
    that one seed tries the same trees on any machine.

The order in which to read
--------------------------
1. The data: `graph`, then `arcs`, then `valuing`, which turns a tree into a candidate.
2. A routing from start to end: `choice`, with `best_tree` for its incumbent and its bound.
3. The search: `tree_search` plans jobs, `jobs` runs them, and `site_choices` varies the sites.
4. One job: `annealing`, which judges moves by `multipliers`. Its compiled kernels keep the tree as
   `tree_states`, and change it by `swaps` or by `rerouting` along `paths`.
5. The bound: `tree_bound`, with `cost_lines` and the kernel `dual_ascent`.
6. The last steps: `finishing` and `hanging`.
7. What only some routings need: `start`, `budget_routing` and `graph_milp`.

`heaps` serves all compiled shortest-path searches.
"""
