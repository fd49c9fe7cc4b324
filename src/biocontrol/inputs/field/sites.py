"""The sites file: each site's weather station and threshold period."""

import pandas as pd

from biocontrol.inputs.sheets.headings import Kind
from biocontrol.inputs.sheets.rows import SITE_SYNONYMS, origin_columns
from biocontrol.inputs.sheets.table import Table
from biocontrol.inputs.sheets.timing import read_dates, read_seasons

SITES = Kind(
    "sites",
    {
        "site": SITE_SYNONYMS,
        "season": "year saison",
        "station": "weather_station station_id station_name weather",
        "threshold_start": "period_start",
        "threshold_end": "period_end",
    },
    required=("site",),
)


def parse_sites(table: Table) -> pd.DataFrame:
    start, end = read_dates(table, "threshold_start", "threshold_end")
    table.flag(
        end.time <= start.time,
        "threshold_end",
        "reversed_period",
        "The period must end after it starts. Correct one of the dates.",
    )
    table.warn_of_unread("station", "station")
    table.warn_of_unread("start|begin", "threshold_start")
    table.warn_of_unread(r"th?resh|end\b", "threshold_end")
    return pd.DataFrame(
        {
            "site": table.names("site", required=True),
            "season": read_seasons(table),
            "station": table.names("station"),
            "threshold_start": start.time,
            "threshold_end": end.time,
            **origin_columns(table),
        }
    )
