"""Wrappers, which make a method for one tree with one exchange solve other problems.

An *exchange* is a node that supplies flow in every plan, and its *area* is the nodes that it feeds.
A wrapper turns its problem into plain instances, and hands those to the method. It is imported only
for an instance that needs it. The wrappers do not depend on each other, so read any first.

by_area
    Several exchanges. Their areas are solved one after the other, within one time limit.
budget
    A limit on a plan's cost, by Lagrangian relaxation within branch and bound.
straight_line
    Cable or pipe sizes, approximated by a fixed and a unit cost as other planning tools do.
"""
