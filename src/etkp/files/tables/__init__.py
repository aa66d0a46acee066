"""From a file, a DataFrame or records to a `Table` of cells under our column names.

`formats.read_table` is the way in. `headers` says which heading is which column, and `numbers`
reads the cells. `marked_rows`, `oversights` and `stated_units` look for signs that a table means
more than we read from it.
"""
