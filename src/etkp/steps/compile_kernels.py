"""Compile `dp` once, so that the first jobs do not all do it at the same time."""

from etkp.methods.dp.method import prepare

if __name__ == "__main__":
    prepare()
