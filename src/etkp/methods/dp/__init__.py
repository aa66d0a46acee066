"""An exact dynamic programme over Pareto lists of states, pruned by concave envelopes.

docs/dynamic-programme.md explains it, and defines the terms used here: state, step, crown, window,
envelope, sweep and core. A *kernel* is a function that numba compiles and Python calls.
"""
