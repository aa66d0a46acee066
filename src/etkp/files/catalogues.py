"""Catalogues of cable and pipe sizes."""

import os
from dataclasses import replace
from typing import Any

from etkp.files.amounts import read_numbers
from etkp.files.delimited import csv_text
from etkp.files.oversights import warn_of_oversights
from etkp.files.reading import Reading
from etkp.files.sources import file_table, frame_table, record_table
from etkp.files.storage import naming, read_source
from etkp.problem.arrays import size_rows
from etkp.problem.errors import InputError
from etkp.problem.sizes import SIZE_COLUMNS, PriceList, price_list
from etkp.problem.units import to_text


def with_sizes(
    reading: Reading, sizes: Any, replaces: bool, encoding: str | None = None
) -> Reading:
    """`sizes` is a path, an open file, a DataFrame, rows, or None."""
    if sizes is None:
        if replaces:
            raise InputError("--replace needs --sizes")
        return reading
    layout = reading.sizes_layout()
    with naming(sizes):
        if hasattr(sizes, "columns"):
            table = frame_table(sizes, layout)
        elif isinstance(sizes, str | os.PathLike) or hasattr(sizes, "read"):
            table = file_table(read_source(sizes), layout, encoding)
        else:
            records = [dict(zip(SIZE_COLUMNS, row, strict=True)) for row in size_rows(sizes)]
            table = record_table(records, layout)
        warn_of_oversights(table)
        columns, no_limit = read_numbers(table, SIZE_COLUMNS[1:], reading.decimal)
        for name in columns:
            for index in [index for index, cell in enumerate(table.columns[name]) if cell == ""]:
                is_boundless = name == "capacity" and index in no_limit
                table.faults.add(index, name, "must be finite" if is_boundless else "is empty")
        amounts = columns["capacity"], columns["cost_per_length"]
        prices = price_list(table.texts("size"), *amounts, replaces, table.faults)
    return replace(reading, prices=prices, catalogue=table)


def catalogue_csv(prices: PriceList) -> str:
    amounts = (
        [to_text(amount, column.places) for amount in column.scaled]
        for column in (prices.capacity, prices.cost_per_length)
    )
    return csv_text(SIZE_COLUMNS, zip(prices.names, *amounts, strict=True))
