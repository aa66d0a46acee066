"""The public functions that join several packages, each in the file of its name.

This is the only package that imports `etkp.planning`. It does so inside the function that needs
it, as it does with matplotlib, pandas and the solvers, so that `import etkp` stays quick.

Terms
-----
exchange, site, area
    An exchange is a source of flow that exists already, and a site is one that a plan may build.
    An area is what one source feeds.
scaled integer
    An amount in the user's units times a power of 10, which keeps all arithmetic exact. *Places*
    are the decimal places, and so the exponent of that power.
attribute
    A column of the user's that takes no part in solving, such as an address.
hidden column
    A column that the user has hidden in a workbook. No output may *disclose* it unless the user
    names it in `show`.
layer
    A table of a GIS file, whose rows have shapes on a map.
"""
