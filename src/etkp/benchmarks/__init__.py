"""Timings that are not a study's: `python -m etkp.benchmarks`, on an idle machine."""
