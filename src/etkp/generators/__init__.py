"""Random instances: the families of the studies, and the draws that they are made of.

A *draw* is the distribution of one column, such as the demand. A *scale* is an amount by which a
draw can be multiplied, such as the demand in each node's subtree. A *family* is a recipe with a
draw for each column, and a *shape* is a rule for the tree. A *stream* is a seeded sequence with a
uniform random number for each node. Each column has its own, so that no draw disturbs another.
"""
