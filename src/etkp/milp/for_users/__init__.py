"""The MILP in the forms that users build on. None of our methods imports this package.

- `model_of_instance` is `etkp.formulate(instance)`, a model in which added rows change the problem.
- `model_of_tracker` is `etkp.formulate(tracker)`, the model of `milp` inside a user's own method.
- `model_files` is `etkp.export`, which writes LP and MPS files.
- `lp_bound` is `etkp.relax`.

The first and the third are built from the `named_model`. The first two are `reopening` models.
"""
