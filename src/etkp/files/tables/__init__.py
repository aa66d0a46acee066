"""From a file, a DataFrame or records to a `Table` of cells under our column names.

`formats.read_table` is the way in. `headers` says which heading is which column, and `numbers`
reads the cells. `marked_rows`, `oversights` and `stated_units` look for signs that a table means
more than we read from it.

Terms
-----
header, heading
    The header is the row that holds the headings, which are the user's words for the columns.
our columns, other columns
    Ours are those that we read, such as `demand`. The others are also called *unread*.
layout
    The columns that one kind of table has, such as a table of links. A row's *fit* is how much it
    looks like the header of that layout.
required, usual, rare, passive
    A table must have a required column. An absent usual one is looked for under other headings,
    and an absent rare one is not. A passive column, such as `x`, has no effect on a plan.
waived
    Said by the user to be absent on purpose, with `--column NAME=`.
position, index, number
    A column's position and a kept row's index count from 0. A row's number is what the user sees.
record
    A row as a mapping from headings to cells.
layer
    A table of a GIS file, in which each row has a shape.
flag
    A cell of yes or no. In `column_flag` alone, the word means an option of the command line.
fault
    An error in a table. Faults are collected, and raised together.
doubt
    Input that can be read in two ways. It is an error unless the user names it with `--accept`,
    and is then a warning.
"""
