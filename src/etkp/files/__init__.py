"""Reading and writing files.

Reading goes one way. `disk` gives a file's bytes, `tables` turns those into cells under our column
names, and `networks` or `plans` gives the cells their meaning.
"""
