"""Adult lifespan against host density: θ1 / (1 + θ2 exp(θ3 N)) (Miksanek & Heimpel 2019)."""

from itertools import product

import numpy as np
import pandas as pd

from biocontrol.core.arrays import as_floats
from biocontrol.core.wording import A_UNIT
from biocontrol.lab.curves import NEGATIVE, POSITIVE, Curve, fit_curve, grid
from biocontrol.lab.recorder import Recorder
from biocontrol.lab.settings import LabOptions


def analyse(rows: pd.DataFrame, options: LabOptions, recorder: Recorder) -> None:
    died = (rows[rows["status"] == 1] if "status" in rows else rows).dropna(subset="days")
    if len(died) < len(rows):
        recorder.remark(
            f"{len(rows) - len(died)} wasps that were lost are left out, "
            "which shortens the estimate a little."
        )
    if died.empty:
        return
    density, days = as_floats(died["density"]), as_floats(died["days"])
    slopes = -np.array([1, 5, 25, 125]) / max(density.max(), 1e-9)
    starts = product([np.percentile(days, 80)], [1, 10, 50], slopes)
    curve = Curve(
        "logistic",
        lambda n, longest, starvation, slope: longest / (1 + starvation * np.exp(slope * n)),
        {"theta1": POSITIVE, "theta2": POSITIVE, "theta3": NEGATIVE},
        [options.lifespan_start] if options.lifespan_start else starts,
        tried=12,
    )
    fit, figure = fit_curve(curve, density, days), (f"Hosts {A_UNIT}", "Lifespan (days)")
    fit.record(recorder)
    recorder.draw_means(figure, died["density"], died["days"])
    fit.draw(recorder, figure, grid(density))
