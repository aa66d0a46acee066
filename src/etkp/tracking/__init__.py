"""The tracker, through which every method reports its plans and bounds, and keeps its deadline."""
