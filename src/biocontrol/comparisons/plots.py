"""The experiment's replicates: what was measured on each plot, and how it was treated."""

from dataclasses import dataclass

import pandas as pd

from biocontrol.core.wording import PEST

RATIOS = ("aphid_days", "peak")  # compared on the log scale
SHARES = ("parasitism", "control")
RESPONSES = (*RATIOS, "growth_rate", "parasitism", "control")
COUNTED = "density"  # at one visit, which is also compared on the log scale
# Days. Harvests leave some regrowths only a visit or two, which must not set the window for all.
SHORTEST_FOR_REGROWTHS = 10
NAMES = {
    "aphid_days": f"{PEST}-days",
    "peak": "peak density",
    "growth_rate": "growth rate",
    "parasitism": "parasitism",
    "control": "control estimated from stings",
    COUNTED: "density",
    "cad_ratio": f"{PEST}-days",
    "peak_ratio": "the peak",
}


@dataclass(frozen=True)
class Plots:
    """Both frames have the same row for each site-season."""

    # site, season, parent_site, cycle, the RESPONSES (NaN where unknown), and for each of the
    # RATIOS `half_<name>`: what half an aphid would have added to it. It may have `reliable`, as
    # in field/impact.
    measures: pd.DataFrame
    # A column for each name in the design, as the config spells it. Covariates are numbers.
    design: pd.DataFrame
