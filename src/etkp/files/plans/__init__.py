"""Plans as tables, in words and in files, and the checking of a plan that is read back.

On the way out, `plan_tables` turns a plan into tables, which `plan_writer` and every other writer
only pick from and format. On the way back, `plan_reader` finds what a file states, `terms` settles
which capacity, budget and flags apply, and `checker` values the plan and reports what is misstated.
"""
