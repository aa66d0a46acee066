"""The problem's types: networks, instances, plans and results. Nothing here depends on a solver."""
