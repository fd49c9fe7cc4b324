"""What a season costs with and without a treatment. Every cost is in aphid-days a plant."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from biocontrol.core.arrays import Floats, interpolation_matrix, midpoints, running_total
from biocontrol.field.published.measures import YIELD_LOSS_UNIT
from biocontrol.field.settings import Thresholds
from biocontrol.outlook.settings import DecisionSettings

# Where only a threshold is known, the rest is as for the soybean aphid (Ragsdale et al. 2007):
# growth of so much a day reaches the injury level in so many days, and a treatment costs this
# share of the crop.
USUAL_GROWTH, USUAL_LEAD, USUAL_COST = 0.127, 7, 0.038


@dataclass(frozen=True)
class Economics:
    threshold: float  # the fixed one, in aphids a plant
    injury_level: float  # aphids a plant
    treatment: float
    whole_crop: float
    lead_days: float
    efficacy: float
    price_factor: float | None  # the treatment's cost by the user's prices ÷ by the thresholds

    @classmethod
    def of(cls, thresholds: Thresholds, decision: DecisionSettings) -> Self | None:
        """None until the config has chosen an economic threshold."""
        if "economic_threshold" in thresholds.defaults:
            return None

        def chosen(key: str) -> float | None:
            return None if key in thresholds.defaults else getattr(thresholds, key)

        threshold = thresholds.economic_threshold
        injury_level = chosen("injury_level") or threshold * math.exp(USUAL_GROWTH * USUAL_LEAD)
        # Growth at the rate g has made N / g aphid-days by the time that it reaches N.
        treatment = chosen("injury_aphid_days") or injury_level / USUAL_GROWTH
        whole_crop, factor = treatment / USUAL_COST, None
        if loss_percent := chosen("yield_loss_percent"):
            whole_crop = 100 / loss_percent * YIELD_LOSS_UNIT
            if decision.treatment_cost and decision.crop_value:
                factor = whole_crop * decision.treatment_cost / decision.crop_value / treatment
                injury_level, treatment = injury_level * factor, treatment * factor
        lead, efficacy = decision.lead_days, decision.efficacy
        return cls(threshold, injury_level, treatment, whole_crop, lead, efficacy, factor)

    def adjusted_threshold(self, growth_rate: float) -> float:
        """The density from which this growth reaches the injury level within the lead time."""
        return self.injury_level * math.exp(-max(growth_rate, 0) * self.lead_days)

    def costs(self, time: Floats, density: Floats, ordered_on: Floats) -> tuple[Floats, Floats]:
        """Of each season (a row of `density`): untreated, and with a column for each order."""
        so_far = running_total(midpoints(density.T).T * np.diff(time))
        total = so_far[:, -1:]
        before = so_far @ interpolation_matrix(time, ordered_on + self.lead_days)
        treated = before + (1 - self.efficacy) * (total - before)
        untreated = np.minimum(total[:, 0], self.whole_crop)
        return untreated, np.minimum(treated, self.whole_crop) + self.treatment
