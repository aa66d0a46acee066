"""`dp`: a Pareto dynamic programme pruned by concave envelopes. See docs/dynamic-programme.md."""
