"""The problem's types, in exact integers. Nothing here depends on a method or a solver.

A reader makes a `network.Network` out of `columns`. One tree of it is an `instance.Instance`, which
is what methods solve. `evaluation.evaluate` turns their choice of nodes into a `plan.Plan`, and a
`result.Result` gives that plan to the user, with its bound.

The problem is to choose the nodes of a tree that are *served*, so that their profits less all
costs, the plan's *value*, are as large as possible. A served node draws its demand from a source,
and every node on the way from that source must be served too.

Nodes
-----
top node
    A node to which the input gives no parent.
hidden root
    A node without a name that is added above the top nodes if there are several, so that an
    instance is one tree.
customer, junction
    A customer has a demand or a profit, and is no exchange. A junction has neither amount.
unreached
    Joined to no top node by any path. Such a node is no part of an instance.
barred
    Impossible to serve: an excluded node, or a hidden root that is no exchange.

Sources
-------
source
    An exchange or a site. Its *area* is the connected set of nodes that it feeds, and its *load*
    is their demand. Its *capacity* is the largest load that it can take.
exchange
    A source that exists already, costs nothing and is always served. The article has one, the
    root, whose capacity is the *root capacity*.
site
    A source that a plan may build at a node, for a cost.
supply
    How the top nodes are fed. It is "single" if there is one top node, "shared" if the hidden root
    is the one exchange of them all, and "separate" if each has its own capacity, or none.
spine
    The nodes that have a source in their subtree. Only their links can carry flow upwards.

Links
-----
link
    An edge. In an instance, link j joins node j to its parent.
capacity, excess
    A link's capacity is the flow that it carries for free. Flow beyond that is its excess, and a
    link with an excess is *expanded*, for a cost.
limit
    The flow that a link or an exchange cannot exceed at any cost.
size, catalogue
    A size is a kind of cable or pipe, with a capacity and a price for a unit of length. If there is
    a catalogue of sizes, each expanded link gets one of them.
jump
    A step in a link's cost as a function of its flow: at its capacity, or where it outgrows a size.
feeder
    In a network, an added link that leads into a top node from outside and holds its capacity.
route
    To choose a tree in a network that has loops. The result is a *routed* tree.

Numbers and input
-----------------
scaled integer, places
    An amount times a power of ten, whose exponent is the number of (decimal) places. With two
    places, 1.25 is the scaled integer 125.
tree's order, input's order
    An instance numbers its nodes depth first. `Instance.row` leads back to the user's order.
fault
    An error in the input. `errors.Faults` collects them, so that they are reported together.
doubt
    Input that can be read in two ways. It is an error unless the user accepts it by name.
attribute
    A further column of the user's, which is only passed on to the outputs.
"""
