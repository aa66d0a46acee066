"""Compile the methods' kernels once, so that the first jobs do not all do it at the same time."""

from etkp.methods.registry import configure


def compile_kernels(methods: list[str], with_sites: bool) -> None:
    """Compile the kernels of these methods and, if `with_sites`, those of `dp` for sites."""
    for method in methods:
        configure(method, {}).prepare()
    if with_sites:
        configure("dp", {}).suited_to(has_sites=True).prepare()
