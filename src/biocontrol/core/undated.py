"""Tables of a study without dates, as people and programs are given them."""

from datetime import date

import pyarrow as pa
from pyarrow import compute as pc

from biocontrol.core.days import count_of, is_undated


def with_day_numbers(table: pa.Table) -> pa.Table:
    """A column of undated moments becomes their day or week numbers."""
    for i, field in enumerate(table.schema):
        if not pa.types.is_temporal(field.type):
            continue
        latest: date | None = pc.max(table[i]).as_py()
        if latest and is_undated(latest):
            numbers = [each and round(count_of(each)[1], 2) for each in table[i].to_pylist()]
            about = (field.metadata or {}) | {b"unit": count_of(latest)[0].encode()}
            field = field.with_type(pa.float64()).with_metadata(about)
            table = table.set_column(i, field, pa.array(numbers, pa.float64()))
    return table
