"""How well each site's projection finds the truth, on fields simulated by age class."""

import numpy as np

from biocontrol.config import Config
from biocontrol.field.causes.species import collect_mummies
from biocontrol.field.stings.effect import estimate_impact
from biocontrol.inputs.field.records import PeriodRecords
from biocontrol.projection.site_projection import SiteModelSettings
from biocontrol.projection.sites import project_sites
from biocontrol.simulation.instar_fields import random_field

SEEDS = range(0, 300, 2)
SAMPLINGS = {"Mummies": 0, "Mummies, and 3 aphids a plant dissected": 3}
HEADINGS = [
    "Data",
    "`peak_with` ÷ true peak",
    "Estimated ÷ true ln peak ratio",
    "Intervals of `peak_reduction` that held the truth",
    "ln peak ratio ÷ that of `field/impact`",
]


def measure(seed: int, dissected: int) -> list[float]:
    field = random_field(seed, dissected_per_plant=dissected)
    own, truth = Config.model_validate(field.config).field, field.truth
    records = field.records, PeriodRecords(), collect_mummies(field.records, own)
    settings = SiteModelSettings(thresholds=own.thresholds, sting=own.sting)
    impact = estimate_impact(*records, own, 0)
    found = project_sites([(*records, None, impact, settings, 0)])[0].values
    effect = np.log(1 - found["peak_reduction"])
    return [
        found["peak_with"] / truth.peak_density,
        effect / np.log(truth.peak_ratio),
        found["peak_reduction_low"] <= 1 - truth.peak_ratio <= found["peak_reduction_high"],
        effect / np.log(impact.estimates["peak_ratio"].value),
    ]


def spread(values: np.ndarray) -> str:
    return "{:.2f} ({:.2f}–{:.2f})".format(*np.quantile(values, [0.5, 0.1, 0.9]))


if __name__ == "__main__":
    print("|", " | ".join(HEADINGS), "|\n|" + " --- |" * len(HEADINGS))
    for name, dissected in SAMPLINGS.items():
        peak, effect, held, agreement = np.array([measure(s, dissected) for s in SEEDS]).T
        cells = [spread(peak), spread(effect), f"{held.mean():.0%}", spread(agreement)]
        print("|", " | ".join([name, *cells]), "|")
