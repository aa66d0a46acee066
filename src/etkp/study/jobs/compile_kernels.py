"""Compile the methods' kernels once, so that the first jobs do not all do it at the same time."""

from etkp.methods.registry import load


def compile_kernels(methods: list[str]) -> None:
    for method in methods:
        load(method, {})[0].prepare()
