"""Networks out of tables, and instances back into files.

`reader` is the way in. A network is `one_table`, in which each row names its parent, or
`two_tables`, of nodes and of links. Either may come with tables of sizes and of sites.

The problem's own terms, such as exchange, site and top node, are defined in `etkp.problem`, and
those of tables in `etkp.files.tables`. This package adds the following.

Terms
-----
routed tree
    The tree that `etkp route` chose in a network with loops. `network_writer` saves it as one
    table, together with its plan and the customers whom no source reaches.
layer, shape
    A layer is a table of a GIS file. Each of its rows has a shape: a point, a line or a polygon.
street, building, connection
    A street is a line in a layer of links, and a building is a customer on a map. A connection is a
    link that we add from a building to the nearest street.
digging
    The cost that a link pays for its length whatever its size, at the link's `cost_per_length`.
attribute, mark
    An attribute is a further column of the user's. In the file of a routed tree, the mark `node:`
    or `link:` before its heading says whose it is.
hidden, named
    A column that is hidden in its workbook goes into no output until the user names it, with
    `--show` or `--column`.
"""
