"""Our tuned version of the article's partitioning, and the ingredients that only it uses."""
