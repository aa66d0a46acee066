"""Timings that are not a study's: `python -m benchmarks`, on an idle machine."""
