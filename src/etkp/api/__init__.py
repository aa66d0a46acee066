"""The public functions that join several packages, each in the file of its name.

This is the only package that imports `etkp.planning`. It does so inside the function that needs
it, as it does with matplotlib, pandas and the solvers, so that `import etkp` stays quick.
"""
