"""A budget for the methods that have no row for it. docs/budgets.md explains the search."""
