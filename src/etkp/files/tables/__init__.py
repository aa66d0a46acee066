"""Tables of cells out of CSV files, workbooks and DataFrames, whatever the tables describe."""
