"""The rows of the validation page: a figure, its published value, ours, and why they differ."""

import math
from datetime import date

import numpy as np

from biocontrol.core.days import to_date, to_days
from biocontrol.core.temperature import development_rate
from biocontrol.core.thermal_settings import ThermalCurve
from biocontrol.core.wording import USUAL
from biocontrol.field.curve import GrowthCurve
from biocontrol.field.published.measures import yield_gain
from biocontrol.field.settings import Thresholds
from biocontrol.inputs.cohorts.records import Cohort
from biocontrol.lab.self_limitation import adjusted_ssq, fit_models
from biocontrol.life_table.parameters import FemaleTable
from biocontrol.life_table.resampling import bootstrap, t_test
from biocontrol.projection.pages.models import MEASURES, STAGE_MIX_CAVEAT
from biocontrol.projection.preference import preference_cases
from biocontrol.projection.rows import scenario_findings
from biocontrol.projection.settings import CoupledModel, PreferenceModel, Scenario

ROUNDED = "The published inputs are rounded."
# t0, r0, a, t*, N(t*), CAD, r_CAD, yield gain
SOYBEAN_FIELDS = [
    (date(2012, 7, 5), 0.321, 0.0285, date(2012, 8, 9), 278.4, 4732, 0.951, 0.161),
    (date(2012, 7, 10), 0.284, 0.0309, date(2012, 8, 12), 98.8, 1104, 0.972, 0.021),
    (date(2012, 7, 7), 0.351, 0.0260, date(2012, 8, 14), 851.6, 17863, 0.926, 0.906),
    (date(2013, 6, 22), 0.305, 0.0274, date(2013, 7, 29), 263.6, 5946, 0.990, 0.039),
    (date(2013, 6, 20), 0.244, 0.0260, date(2013, 7, 29), 109.8, 3329, 0.981, 0.044),
    (date(2013, 6, 25), 0.247, 0.0258, date(2013, 8, 3), 118.7, 3331, 0.988, 0.027),
]


def leblanc_brodeur():
    yield (
        "Days from mummy to wasp at 21 °C",
        9.3,
        f"{1 / development_rate(ThermalCurve(), 21):.2f}",
        "",
    )
    for i, (t0, r0, a, day, peak, cad, r_cad, gain) in enumerate(SOYBEAN_FIELDS):
        curve = GrowthCurve.from_biology(to_days(t0), r0, a)
        ours = yield_gain(cad, cad * r_cad, Thresholds())["yield_gain_percent"]
        yield (
            f"{t0.year}, site {i % 3 + 1}: peak, its date, and yield gain",
            f"{peak}, {day:%d %b}, {gain}%",
            f"{curve.peak_density:.1f}, {to_date(float(curve.peak_time)):%d %b}, {ours:.3f}%",
            ROUNDED,
        )
    yield "γ of 0.927 at a survival of 0.72", "0.900", f"{0.927 ** (1 / 0.72):.3f}", ""
    yield (
        "CAD, R²dev and the regression of the two rates",
        "Various",
        "–",
        "They need the field data, which are not public.",
    )


def lin_ives():
    def stops(survival=1.0, **settings):
        cases = preference_cases(PreferenceModel(**settings), survival)
        shown = cases if survival == 1 else cases[::2]
        return ", ".join(f"{100 * case.parasitism_that_stops_growth():.1f}" for case in shown)

    r = preference_cases(PreferenceModel())[0].r(0)
    yield (
        "r without parasitism; doubling time",
        "0.2579; 2.6872",
        f"{r:.5f}; {math.log(2) / r:.4f}",
        ROUNDED,
    )
    figure = "Daily % parasitism for r = 0: *colemani*, none, *ervi*, barren hosts"
    yield figure, "25, 29, 31, 18", stops(), "The paper does not say how it weights the sizes."
    yield (
        "The same, `weighting: parasitised`",
        "25, 29, 31, 18",
        stops(weighting="parasitised"),
        "The other reading.",
    )
    for entries, why in {
        "survival": "As the paper's text says. It does not give the published figures.",
        "survival_and_fertility": "Another reading.",
        "nymphs": "The nearest reading, which suggests what was done.",
    }.items():
        yield (
            f"*colemani* and *ervi* at a background survival of 0.8, applied to `{entries}`",
            "9, 18",
            stops(0.8, background_applies_to=entries),
            why,
        )
    yield "r with adult age classes", 0.2569, "–", "The schedule is only in a figure."


def miksanek_heimpel():
    findings = scenario_findings(CoupledModel(), Scenario(), Thresholds(), 0)
    for i, row in enumerate(findings["projection/scenario"]):
        form = {"peak_day": "{:.0f}", "parasitism_rate": "{:.3f}"}.get(row["measure"], "{:.1%}")
        why = "As above." if i else USUAL(STAGE_MIX_CAVEAT)
        if row["measure"] == "share_parasitised":
            why = "Readings that come near it lose most attacked hosts from the parasitoid's books."
        yield (
            MEASURES[row["measure"]],
            form.format(row["published"]),
            form.format(row["estimate"]),
            why,
        )
    sweeps = {}
    for row in findings["projection/sensitivity"]:
        sweeps.setdefault(row["analysis"], {})[row["value"]] = row["peak_reduction"]
    best = ", ".join(f"{max(values, key=values.get):g}" for values in list(sweeps.values())[:4])
    yield (
        "Most control: lifespan, arrival day, preference, °C added",
        "Long, early, even, cool",
        best,
        "Before day 7, wasps starve among so few hosts.",
    )
    cost = np.diff(list(sweeps["reproduction_after_parasitism"].values()))[0]
    yield (
        "Control lost to reproduction after parasitism",
        "0.08%",
        f"{cost:.2%}",
        "Half of the living aphids are parasitised in our reading, against a ninth in theirs.",
    )


def cohort_with_published_totals():
    """123 eggs, 42 females of 1,139.2 eggs each, 39 males, and 138,741 aphids eaten."""
    stage = np.array([[0, 1]] * 42 + [[0, 2]] * 39 + [[0, -1]] * 42)
    prey = (stage > 0) * 138_741 / 81
    return Cohort("totals", ("young", "female", "male"), 1.0, stage, (stage == 1) * 1139.2, prey)


def farhadi_allahyari_chi():
    cohort = cohort_with_published_totals()
    ours = bootstrap(cohort, 100, 0).estimates
    yield "R0, of a cohort built to their totals", "389.0", f"{ours['two_sex']['R0']:.1f}", ""
    yield (
        "C0",
        1127.98,
        f"{ours['two_sex']['C0']:.2f}",
        "The abstract's 1127.1 disagrees with the paper's own totals.",
    )
    yield "Qp", "Close to 3", f"{ours['two_sex']['Qp']:.2f}", ""
    yield (
        "Female table: individuals; R0",
        "64; 387.6",
        f"{FemaleTable(cohort).weights.sum():.0f}; {ours['female']['R0']:.1f}",
        "",
    )
    yield (
        "λ and T, from r = 0.2031",
        "1.2252; 29.4",
        f"{math.exp(0.2031):.4f}; {math.log(ours['two_sex']['R0']) / 0.2031:.1f}",
        "",
    )
    t, p = t_test(1503.1 - 1127.98, (98.4, 123), (159.6, 64))
    yield "t and P for C0, from their means and errors", "2.102; 0.037", f"{t:.3f}; {p:.3f}", ""
    yield (
        "r, GRR and the errors",
        "Various",
        "–",
        "They need the individual records, which are not public.",
    )


# The paper shows its five means only in a figure. These were solved backwards from its Table 2.
RECONSTRUCTED_MEANS = np.array([[10, 45, 80, 115, 150], [302.8, 212.8, 62.5, 25.5, 8.0]])
SELF_LIMITATION = [
    ([-2.22, 299.9], 1285.5),
    ([5.95, 317.7], 725.6),
    ([5.73, 145.8, 2.28], 124.9),
    ([303.7, 56.42, 3.69], 12.2),
]


def lane_mills():
    why = (
        "The means were reconstructed from this table, not measured, so this checks only the "
        "fitting."
    )
    for fit, (parameters, ssq) in zip(
        fit_models(*RECONSTRUCTED_MEANS), SELF_LIMITATION, strict=True
    ):
        yield (
            f"`{fit.curve.name}`: {', '.join(fit.curve.limits)}; adjusted SSQ",
            f"{', '.join(map(str, parameters))}; {ssq}",
            f"{', '.join(f'{value:.4g}' for value in fit.best)}; {adjusted_ssq(fit.ssq, fit):.1f}",
            why,
        )
        why = "As above."
    yield (
        "Shares of best fits; the ANOVAs",
        "0, 0.004, 0.085, 0.911; various",
        "–",
        "They need the containers' records, which are not public.",
    )


PAPERS = {
    "Leblanc & Brodeur 2018": leblanc_brodeur,
    "Lin & Ives 2003": lin_ives,
    "Miksanek & Heimpel 2019": miksanek_heimpel,
    "Farhadi, Allahyari & Chi 2011": farhadi_allahyari_chi,
    "Lane & Mills 2003": lane_mills,
}
