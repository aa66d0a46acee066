"""The problem's types: instances, plans and results. Nothing here depends on a solver."""
