"""Studies: what they ask for, how their runs are measured and stored, and how those are checked."""
