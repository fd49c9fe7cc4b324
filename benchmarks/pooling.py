"""Bias and coverage of the pooled effect, in studies drawn from simulated fields.

Usage: python benchmarks/pooling.py
"""

import numpy as np
import pandas as pd

from biocontrol.comparisons.pooling import pool_control
from biocontrol.comparisons.settings import DesignSettings
from biocontrol.comparisons.site_effects import as_effect, as_ratio
from biocontrol.comparisons.tables import POOLED, POOLED_RATIOS
from biocontrol.field.causes.species import collect_mummies
from biocontrol.field.settings import FieldSettings
from biocontrol.field.stings.doubts import doubts_among
from biocontrol.field.stings.effect import estimate_impact
from biocontrol.inputs.field.records import PeriodRecords
from biocontrol.simulation.instar_fields import random_field
from biocontrol.simulation.instars import CRASHES

FIELDS, STUDIES, SITES = 150, 200, (3, 10, 40)
SAMPLING = {
    "Mummies": lambda seed: {},
    "Mummies and dissections": lambda seed: {"dissected_per_plant": 3},
    "Dissections, scarce parasitoids": lambda seed: {
        "dissected_per_plant": 1,
        "count_mummies": False,
        "sting_rate": 0.002 * np.exp(np.random.default_rng(seed).normal(0, 1.2)),
    },
}


def estimated(seed, options):
    field = random_field(seed, **options)
    sting = field.laboratory | {"capacity": None}  # these fields have no crowding
    settings = FieldSettings(**field.config["field"] | {"draws": 199, "sting": sting})
    collections = collect_mummies(field.records, settings)
    impact = estimate_impact(field.records, PeriodRecords(), collections, settings, 0)
    row = {"season": field.season, "basis": impact.basis, "true_cad_ratio": field.truth.cad_ratio}
    found = field.survey.filter(["mummies", "parasitised"]).sum().sum()
    row |= {"found": found, "reliable": not doubts_among(impact.notes)}
    for name in POOLED_RATIOS:
        row |= impact.estimates[name].columns(name)
    return row


def study(fields, sites, rng):
    alike = fields[rng.integers(len(CRASHES)) :: len(CRASHES)]
    drawn = alike.sample(sites, replace=True, random_state=rng, ignore_index=True)
    drawn = drawn.assign(site=drawn.index.astype(str), peak_ratio=np.nan)
    row = pool_control(drawn, None, DesignSettings())[POOLED].to_pandas().iloc[0]
    truth = alike["true_cad_ratio"]
    typical = as_ratio(as_effect(truth.to_numpy()).mean())
    return {
        "error": np.log(row.estimate) / np.log(typical),
        "held": row.low <= typical <= row.high,
        "sampling": row.sampling_low <= typical <= row.sampling_high,
        "new": truth.between(row.new_low, row.new_high).mean() if row.new_low >= 0 else np.nan,
    }


def report(name, fields):
    rng = np.random.default_rng(0)
    for sites in SITES:
        found = pd.DataFrame(study(fields, sites, rng) for _ in range(STUDIES)).dropna(
            subset="error"
        )
        shares = " | ".join(f"{found[each].mean():.0%}" for each in ("held", "sampling", "new"))
        print(f"| {name} | {sites} | {np.exp(np.log(found['error']).mean()):.2f} | {shares} |")


if __name__ == "__main__":
    print(
        "| Sampling | Sites | Estimated ÷ true ln ratio | Interval holds the truth | The same "
        "without shared errors | New fields in the range, where given |"
    )
    print("| --- " * 6 + "|")
    for name, options in SAMPLING.items():
        report(name, pd.DataFrame(estimated(seed, options(seed)) for seed in range(FIELDS)))
