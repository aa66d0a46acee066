"""Columns that say yes or no."""

import re

from etkp.files.table import NULL_WORDS, Cell, Table, cell_text
from etkp.problem.errors import quoted, some, warn
from etkp.problem.units import Column

YES = {"1", "true", "yes", "y", "x", "wahr", "vrai"}
NO = {"0", "false", "no", "n", "", "falsch", "faux"}
# As a spreadsheet's number formats write 1 and 0.
FORMATTED = re.compile(r"[01]([.,]0+)?(e[-+]?0+)?")


def flag_word(cell: Cell) -> str:
    word = cell_text(cell).casefold()
    return word[0] if len(word) > 1 and FORMATTED.fullmatch(word) else word


def flag_column(table: Table, name: str) -> Column:
    """A column of notes may have our name by chance, and is then left out with a warning."""
    words = [flag_word(cell) for cell in table.columns[name]]
    known = YES | NO | NULL_WORDS
    odd = [index for index, word in enumerate(words) if word not in known]
    kinds = list(dict.fromkeys(words[index] for index in odd))
    is_notes = len(kinds) > 1 and 2 * len(odd) > len(words) - words.count("")
    if is_notes and name not in table.layout.renamed:
        warn(f"the column {name} is ignored, since it holds {some(kinds)} in place of 1 or 0")
        return Column([0] * len(words))
    for index in odd:
        cause = f"{quoted(table.columns[name][index])} is not 1, yes, 0, no or empty"
        table.faults.add(index, name, cause)
    return Column([int(word in YES) for word in words])
