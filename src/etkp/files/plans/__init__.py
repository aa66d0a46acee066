"""Plans as tables, in words and in files, and the checking of a plan that is read back.

On the way out, `plan_tables` turns a plan into tables, which `plan_writer` and every other writer
only pick from and format. On the way back, `plan_reader` finds what a file states, `terms` settles
which capacity, budget and flags apply, and `checker` values the plan and reports what is misstated.

A link goes by the node below it. *Top nodes* have no parent in the input, and several of them hang
from a nameless *hidden root*, which is node 0. A *source* is an exchange or a site, and its *area*
is the nodes that it feeds. A *size* is a kind of cable or pipe that a link can get. A *scaled*
amount is an integer that counts in its last decimal place.

A plan's *terms* are the capacities, budget and flags (command-line options) that it was made with,
and its file has them in a *record* called `made_with`. A *claim* is a figure in the file that
follows from the served nodes and their sources. It is *stale* if an edit has left it behind.
"""
