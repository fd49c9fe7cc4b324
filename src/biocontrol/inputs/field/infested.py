"""Records of how many plants had at least `tally` aphids, turned into densities.

A visit's share infested, p, gives its mean, m, by Kono and Sugino's line

    ln m = α + β ln(−ln(1 − p))

fitted to the study's own full counts. With too few of those, p is that of a negative binomial whose
variance follows Taylor's law. The error of ln m adds p's binomial error to the calibration's.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import special

from biocontrol.core.arrays import Bools, Floats, as_floats
from biocontrol.core.days import list_dates
from biocontrol.core.notes import Note
from biocontrol.core.taylor import Taylor
from biocontrol.core.wording import PESTS, UNIT, UNITS
from biocontrol.inputs.field.blanks import question_blanks, read_counts
from biocontrol.inputs.field.doubts import Doubt, doubt_of
from biocontrol.inputs.field.repeats import visit_codes
from biocontrol.inputs.sheets.table import Table

FEWEST_VISITS = 8  # with full counts, for the line
# Pea aphids on caged plants (Nell, Ives et al.), for a study without counts of its own.
BORROWED_LAW = Taylor(a=3.12, b=1.70)
# The SD of ln m that is allowed for a negative binomial's misfit, with the study's law or that one.
OWN_LAW_SD, BORROWED_LAW_SD = 0.3, 0.6
LOG_MEANS = np.linspace(-14, 14, 1401)
# From ln(−ln(1 − p)) to the expected ln m, its slope, and the calibration's variance.
Calibration = Callable[[Floats], tuple[Floats, Floats, Floats]]


def has_infested(table: Table) -> bool:
    return "infested" in table and "infested" in table.kind.named_only


def read_infested(table: Table, frame: pd.DataFrame, sampled: Bools) -> dict[str, Floats]:
    parts = read_counts(table, "infested", sampled & frame["aphids"].isna().to_numpy())
    if "aphids" not in table:
        question_blanks(table, "infested", parts, sampled)
    infested = sum(parts, np.zeros(len(table)))
    plants = frame["plants"].to_numpy() if "plants" in frame else np.ones(len(table))
    message = (
        "This is more than the row's plants. Give the number of plants infested, not a "
        "percentage. Say how many were examined, in a plants column or {settings}.values.plants."
    )
    table.flag(infested > plants, "infested", "over_infested", message)
    tally = table.counts("tally") if "tally" in table else np.ones(len(table))
    if "tally" in table:
        message = "Give the fewest aphids for which a plant counted as infested, from 1 up."
        table.flag(~(tally >= 1) & ~np.isnan(infested), "tally", "bad_tally", message)
    return {"infested": infested, "tally": np.where(np.isnan(infested), np.nan, tally)}


def with_densities(rows: pd.DataFrame) -> tuple[pd.DataFrame, list[Doubt]]:
    """Rows that give only plants infested get their visit's density, and its standard error."""
    if "infested" not in rows:
        return rows, []
    rows = rows.assign(**{n: np.nan for n in ("density", "density_se") if n not in rows})
    sound = rows.assign(visit=visit_codes(rows), plants=rows.get("plants", 1.0))
    sound = sound[~rows["refused"] & rows["time"].notna()]
    counts = sound[sound["aphids"].notna() & sound["density"].isna()]
    wanted, doubts = sound[sound["aphids"].isna() & sound["infested"].notna()], []
    rows["all_infested"] = np.nan
    for tally in np.unique(wanted["tally"]):
        own = wanted[wanted["tally"] == tally]
        totals = own.groupby("visit")[["infested", "plants"]].transform("sum")
        infested, plants = totals.to_numpy().T
        calibration, note = _calibrate(counts, tally)
        density, error = _density(infested, plants, tally, calibration)
        rows.loc[own.index, "density"], rows.loc[own.index, "density_se"] = density, error
        rows.loc[own.index, "aphids"] = density * own["plants"]
        rows.loc[own.index, "all_infested"] = as_floats(infested == plants)
        doubts.append(doubt_of(note, own))
        for _, full in own[infested == plants].groupby(["site", "season"], observed=True):
            doubts.append(doubt_of(_lower_limit(np.unique(np.floor(full["time"]))), full))
    return rows, doubts


def _density(
    infested: Floats, plants: Floats, tally: float, calibration: Calibration
) -> tuple[Floats, Floats]:
    share = np.clip(infested, 0.5, plants - 0.5) / plants  # half a plant off none, and off all
    log_mean, slope, scatter = calibration(_cloglog(share))
    binomial = share / (plants * (1 - share) * np.log1p(-share) ** 2)
    density = np.exp(log_mean + scatter / 2)
    if tally == 1:
        density[infested == 0] = 0
    # Counts cannot have a standard error above their mean.
    return density.round(9), density * np.sqrt(np.minimum(slope**2 * binomial + scatter, 1))


def _cloglog(share: Floats) -> Floats:
    return as_floats(np.log(-np.log1p(-share)))


def _calibrate(counts: pd.DataFrame, tally: float) -> tuple[Calibration, Note]:
    """From rows that give both records, and from those that count single plants."""
    single = counts[counts["plants"] == 1]
    both = counts[(counts["plants"] > 1) & (counts["tally"] == tally)]
    paired = pd.concat([both, single.assign(infested=as_floats(single["aphids"] >= tally))])
    visits = paired.groupby("visit")[["aphids", "infested", "plants"]].sum()
    visits = visits[(visits["infested"] > 0) & (visits["infested"] < visits["plants"])]
    visits = visits[visits["aphids"] > 0].sort_values(
        list(visits.columns)
    )  # whatever the files' order
    aphids, infested, plants = visits.to_numpy(float).T
    x, y = _cloglog(infested / plants), np.log(aphids / plants)
    text = f"Densities were estimated from the share of {UNITS} with {tally:g} or more {PESTS}"
    title = f"Densities are from {UNITS} infested"
    if len(x) >= FEWEST_VISITS and np.ptp(x) and np.polyfit(x, y, 1)[0] > 0:
        text += f", by Kono and Sugino's line through {len(x):,} of this study's full counts."
        return _line(x, y), Note("infested_line", "note", text, "Say so in your methods.", title)
    advice = f"To calibrate them, also count the {PESTS} at {FEWEST_VISITS} or more visits."
    moments = single.groupby("visit")["aphids"].agg(["mean", "var"]).sort_values(["mean", "var"])
    if law := Taylor.fit(*moments.to_numpy(float).T):
        text += ", by a negative binomial that follows Taylor's law in this study's full counts."
        note = Note("infested_own_law", "caution", text, advice, title)
        return _negative_binomial(law, tally, OWN_LAW_SD), note
    text += ", with the clumping of caged pea aphids. They may be out by a factor of two or more."
    note = Note("infested_uncalibrated", "serious", text, advice, f"{title}, uncalibrated")
    return _negative_binomial(BORROWED_LAW, tally, BORROWED_LAW_SD), note


def _line(x: Floats, y: Floats) -> Calibration:
    slope, intercept = np.polyfit(x, y, 1)
    residual_variance = ((y - intercept - slope * x) ** 2).sum() / (len(x) - 2)

    def predict(at: Floats) -> tuple[Floats, Floats, Floats]:
        leverage = (1 + (at - x.mean()) ** 2 / x.var()) / len(x)
        return intercept + slope * at, np.full(len(at), slope), residual_variance * (1 + leverage)

    return predict


def _negative_binomial(law: Taylor, tally: float, misfit: float) -> Calibration:
    mean = np.exp(LOG_MEANS)
    theta = law.theta(mean)
    share = special.betainc(tally, theta, mean / (mean + theta))  # P(count ≥ tally)
    # Where b is over 2 the share falls again at high means, and only its rise is of use.
    rising = (share > 1e-9) & (share < 1 - 1e-9) & (np.arange(len(share)) <= share.argmax())
    x, y = _cloglog(share[rising].astype(float)), LOG_MEANS[rising]

    def predict(at: Floats) -> tuple[Floats, Floats, Floats]:
        scatter = np.full(len(at), misfit**2)
        return np.interp(at, x, y) - scatter / 2, np.interp(at, x, np.gradient(y, x)), scatter

    return predict


def _lower_limit(days: Floats) -> Note:
    return Note(
        "all_infested",
        "serious",
        f"Every {UNIT} was infested on {list_dates(days)}, so the density there is only a lower "
        "limit.",
        f"Count the {PESTS} at such visits, or use a higher tally.",
        "A density is only a lower limit",
    )
