"""A plan for a meeting, as one web page or as a workbook.

`disclosure` decides which of the user's attributes a report gets, and `contents` has the sentences
and tables that both forms share. `workbook_writer` writes the workbook. `page` fills `page.html`
with `page_figures`, `page_shapes` and `page_data`, and with the scripts of this folder.

A *source* is an exchange or a site, and a plan builds some of the sites. A customer is *unreached*,
or *out of reach*, if no links lead to it from any source. It is then no node of the instance.
The *hidden root* is node 0 of a tree with several *top nodes*, which have no parent in the input.
A *size* is a kind of cable or pipe that a link can get. An *attribute* is a column of the user's
that the model does not need. A *scaled* amount is an integer that counts in its last decimal place.
"""
