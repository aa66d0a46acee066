"""Catalogues of cable and pipe sizes, from and to their tables."""

import os

import numpy as np

from etkp.files.disk import naming, read_source
from etkp.files.networks.options import ReadOptions
from etkp.files.tables.delimited import csv_text
from etkp.files.tables.formats import file_table, frame_table, record_table
from etkp.files.tables.marked_rows import settle_marked_rows
from etkp.files.tables.numbers import read_numbers
from etkp.files.tables.table import Table
from etkp.problem.catalogue import CATALOGUE_COLUMNS, Catalogue, catalogue_rows, checked_catalogue
from etkp.problem.errors import InputError
from etkp.problem.units import to_text


def read_catalogue(options: ReadOptions) -> tuple[Catalogue | None, list[Table]]:
    """The catalogue that `options.sizes` gives, if any, and the table from which it was read."""
    sizes = options.sizes
    if sizes is None:
        if options.replace:
            raise InputError("--replace needs --sizes")
        return None, []
    layout = options.sizes_layout()
    with naming(sizes):
        if hasattr(sizes, "columns"):
            table = frame_table(sizes, layout)
        elif isinstance(sizes, str | os.PathLike) or hasattr(sizes, "read"):
            table = file_table(read_source(sizes), layout, options.encoding)
        else:
            rows = (zip(CATALOGUE_COLUMNS, row, strict=True) for row in catalogue_rows(sizes))
            table = record_table(list(map(dict, rows)), layout)
        settle_marked_rows(table)
        columns, boundless = read_numbers(table, CATALOGUE_COLUMNS[1:], options.decimal)
        for name, column in columns.items():
            for index in np.flatnonzero(column.empty).tolist():
                is_boundless = name == "capacity" and index in boundless
                table.faults.add(index, name, "must be finite" if is_boundless else "is empty")
        amounts = columns["capacity"], columns["cost_per_length"]
        catalogue = checked_catalogue(table.texts("size"), *amounts, options.replace, table.faults)
    return catalogue, [table]


def catalogue_csv(catalogue: Catalogue) -> str:
    amounts = (
        [to_text(amount, column.places) for amount in column.scaled.tolist()]
        for column in (catalogue.capacity, catalogue.cost_per_length)
    )
    return csv_text(CATALOGUE_COLUMNS, zip(catalogue.names, *amounts, strict=True))
