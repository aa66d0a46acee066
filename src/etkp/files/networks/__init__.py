"""Networks out of tables, and instances back into files.

`reader` is the way in. A network is `one_table`, in which each row names its parent, or
`two_tables`, of nodes and of links. Either may come with tables of sizes and of sites.
"""
