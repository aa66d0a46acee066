"""Compile `dp` once, so that the first jobs do not all do it at the same time."""

from etkp.methods.registry import load


def compile_kernels() -> None:
    module, _ = load("dp", {})
    module.prepare()
