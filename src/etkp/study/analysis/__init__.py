"""The figures, tables and verdicts that are made from a study's runs.

`outputs` lists those of a study's report, and `making` makes any one of such a list. `runs` turns
stored results into the DataFrames from which the other modules compute.

The function behind an output takes a `runs.Study`. It gives a `chart.Chart`, a
`result_table.Table`, or None if the study has no runs that suit the output.
"""
