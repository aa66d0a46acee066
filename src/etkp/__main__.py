"""Lets `python -m etkp` do what the command `etkp` does."""

from etkp.cli.main import run

run()
