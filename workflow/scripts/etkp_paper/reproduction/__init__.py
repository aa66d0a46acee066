"""The study `reproduce`, which does published runs again and compares the outcomes.

`sample` chooses the runs, and `agreement` compares each with its *twin*, the published run of the
same name. `summary` gives the verdict, and `reproduction_report` typesets the details.
`figure_commands` writes the manual's table of what it takes to repeat each figure.
"""
