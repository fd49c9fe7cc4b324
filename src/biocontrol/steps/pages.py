"""The parts of the report that can be made ahead of it."""

import pyarrow as pa

from biocontrol.config import Config
from biocontrol.core.results import Results
from biocontrol.steps.tables import Tables
from biocontrol.study_report.sites import site_page_tables


def pages(tables: Tables, config: Config) -> Tables:
    """Each site's page, without the menu around it."""
    return site_page_tables(Results.of_tables(tables), config)


def chart_library(tables: Tables, config: Config) -> Tables:
    """Vega-Lite as one script, so that the report needs no network."""
    import vl_convert

    # Without a snippet, vl-convert starts a JavaScript engine, which dies under `ulimit -v`.
    script = vl_convert.javascript_bundle("window.vegaEmbed = vegaEmbed;")
    return {"chart_library": pa.table({"script": [script]})}
