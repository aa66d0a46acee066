"""Writing plans, and reading them back to be checked."""
