"""The MILP in the forms that users build on. None of our methods imports this package.

- `model_of_tracker` is `etkp.formulate(tracker)`, the model of `milp` inside a user's own method.
- `named_model` has names for its rows, and variables that are exact in every solution. It is what
  `model_files` writes for `etkp.export`, and what `etkp.formulate(instance)` opens. The latter
  also calls `dp`, and so stands above the methods, in `api.extensible_model`.
- `reopening` lets both forms of `etkp.formulate` be changed after a solve.
- `lp_bound` is `etkp.relax`.
"""
