"""A plan for a meeting, as one web page or as a workbook.

`disclosure` decides which of the user's attributes a report gets, and `contents` has the sentences
and tables that both forms share. `workbook_writer` writes the workbook. `page` fills `page.html`
with `page_figures`, `page_shapes` and `page_data`, and with the scripts of this folder.
"""
