"""The experiment's replicates: what was measured on each plot, and how it was treated."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # the terminal needs only the names below
    import pandas as pd

RATIOS = ("aphid_days", "peak")  # compared on the log scale
SHARES = ("parasitism", "control")
RESPONSES = (*RATIOS, "growth_rate", "parasitism", "control")


@dataclass(frozen=True)
class Plots:
    """Both frames have the same row for each site-season."""

    # site, season, parent_site, cycle, the RESPONSES (NaN where unknown), and for each of the
    # RATIOS `half_<name>`: what half an aphid would have added to it. It may have `reliable`, as
    # in field/impact.
    measures: "pd.DataFrame"
    # A column for each name in the design, as the config spells it. Covariates are numbers.
    design: "pd.DataFrame"
