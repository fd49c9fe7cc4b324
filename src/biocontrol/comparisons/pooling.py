"""The study's overall answer: the estimates from stings, pooled over the sites."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from biocontrol.comparisons.notes import NOT_POOLED
from biocontrol.comparisons.plots import NAMES
from biocontrol.comparisons.settings import DesignSettings
from biocontrol.comparisons.site_effects import NO_EFFECT, SiteEffects, as_ratio, site_effects
from biocontrol.comparisons.tables import (
    POOLED,
    POOLED_COVARIATES,
    POOLED_RATIOS,
    POOLED_SITES,
    noted_tables,
)
from biocontrol.core.estimate import Z_95
from biocontrol.core.names import name_key, parent_name
from biocontrol.core.notes import Note
from biocontrol.core.results import Row
from biocontrol.core.tables import Tables
from biocontrol.core.wording import AN_ENEMY, ENEMIES, ENEMY, PESTS
from biocontrol.report.formatting import plural
from biocontrol.stats.meta_analysis import MetaFit, fit_meta

FEWEST_FOR_RANGE = 3
FEW_SITES = 5
SEE_DOUBTS = "Each site's page says what is in doubt, and what to do about it."
SCARCE = 0.2  # the share of site-seasons without a parasitoid above which the spread is a guess


def pool_control(
    impact: pd.DataFrame, design_values: pd.DataFrame | None, design: DesignSettings
) -> Tables:
    """`impact` is field/impact, with the number of parasitoids `found` in each site-season.

    `design_values` has site, season and the design's columns. The tables are empty unless two
    site-seasons have an estimate.
    """
    pooled: list[Row] = []
    sites: list[Row] = []
    slopes: list[Row] = []
    values = _values_of(impact, design_values, design)
    covariates = values[list(design.covariates)]
    for response in POOLED_RATIOS if len(impact) else ():
        used, left_out = _choose(impact, response, values, design)
        everything = impact[used]
        if len(everything) < 2:
            continue
        reliable = everything[~everything["reliable"].isin([False])]
        row: Row = {"response": response, "all_site_seasons": len(everything)}
        row |= {"sites": _site_names(reliable)[1], "site_seasons": len(reliable)}
        doubtful = len(everything) - len(reliable)

        of_all = _pool(everything, response, covariates)
        if of_all:
            overall = _overall(*of_all)
            row |= {f"all_{name}": overall[name] for name in ("estimate", "low", "high")}
        headline = _pool(reliable, response, covariates) if doubtful else of_all
        if headline is None:
            pooled.append(
                row | {"notes": [_nothing_to_pool(len(reliable), bool(of_all)), *left_out]}
            )
            continue
        effects, fit = headline
        notes = [*_cautions(effects, row["sites"], design), *left_out]
        if doubtful:
            notes.append(_unreliable(doubtful))
        pooled.append(row | _overall(effects, fit) | {"notes": notes})
        sites.append({"response": response} | _site_block(effects, fit))
        slopes += ({"response": response} | slope for slope in _meta_regression(effects))
    tables = noted_tables({POOLED: pooled, POOLED_COVARIATES: slopes})
    return tables | {POOLED_SITES: POOLED_SITES.from_blocks(sites)}


def _pool(
    rows: pd.DataFrame, response: str, covariates: pd.DataFrame
) -> tuple[SiteEffects, MetaFit] | None:
    if len(rows) < 2 or (rows[response] >= NO_EFFECT).all():
        return None
    effects = site_effects(rows, response, _site_names(rows)[0], covariates.loc[rows.index])
    sites = effects.sites
    return effects, fit_meta(sites["effect"].to_numpy(), sites["variance"].to_numpy())


def _nothing_to_pool(reliable: int, any_found: bool) -> Note:
    if not any_found:
        text = f"No {ENEMY} was found at any site, so there is no effect to pool."
        return Note("none_found_anywhere", "note", text, title=f"No {ENEMY} at any site")
    if reliable == 0:
        reason = "No estimate from stings is reliable"
    elif reliable == 1:
        reason = "Only one estimate from stings is reliable"
    else:
        reason = f"No {ENEMY} was found at any site with a reliable estimate"
    text = f"{reason}, so there is no pooled figure to quote."
    return Note("too_few_reliable", "serious", text, SEE_DOUBTS, "Too few reliable estimates")


def _unreliable(count: int) -> Note:
    text = f"The pooling left out {plural(count, 'site-season')} without a reliable estimate."
    advice = f"Those left out may differ from the rest, so report both figures. {SEE_DOUBTS}"
    return Note(NOT_POOLED, "caution", text, advice, "Estimates not pooled")


def _values_of(
    impact: pd.DataFrame, design_values: pd.DataFrame | None, design: DesignSettings
) -> pd.DataFrame:
    """The covariates and the cage of each row of `impact`; NaN where they are not known."""
    cages = [design.exclusion.factor] if design.exclusion else []
    names = list(dict.fromkeys([*design.covariates, *cages]))
    if design_values is None or not names or not len(impact):
        return pd.DataFrame(np.nan, impact.index, names)
    known, wanted = (
        pd.MultiIndex.from_arrays([frame["site"].tolist(), frame["season"].tolist()])
        for frame in (design_values, impact)
    )
    return design_values.set_axis(known).reindex(wanted, columns=names).set_axis(impact.index)


def _choose(
    impact: pd.DataFrame, response: str, values: pd.DataFrame, design: DesignSettings
) -> tuple["pd.Series[bool]", list[Note]]:
    """The rows to pool, and why the others are not."""
    reasons = {}
    if unwanted := {name_key(site) for site in design.leave_out}:
        reasons["by choice"] = impact["site"].map(
            lambda site: bool({name_key(site), name_key(parent_name(site))} & unwanted)
        )
    if design.exclusion:
        cages, closed = values[design.exclusion.factor], name_key(design.exclusion.closed)
        reasons["in closed cages"] = cages.map(lambda cage: name_key(str(cage)) == closed)
        reasons["not known to be open to enemies"] = cages.isna()
    reasons["without an estimate of the effect"] = impact[response].isna()
    # As where the peak was at the first visit. Such a ratio says nothing of the parasitoid.
    too_late = (impact[response] >= NO_EFFECT) & (impact["found"] > 0)
    reasons[f"in which the {ENEMY} came too late to change {NAMES[response]}"] = too_late
    used, notes = pd.Series(True, impact.index), []
    for reason, applies in reasons.items():
        if count := int((used & applies.astype(bool)).sum()):
            text = f"The pooling left out {plural(count, 'site-season')} {reason}."
            advice = "Say which sites the pooled effect covers."
            notes.append(Note(NOT_POOLED, "note", text, advice, "Estimates not pooled"))
        used &= ~applies.astype(bool)
    return used, notes


def _site_names(rows: pd.DataFrame) -> tuple[list[str], int]:
    """What each row is pooled as, and the number of sites. A lone site's seasons stay apart."""
    sites = [parent_name(site) for site in rows["site"].tolist()]
    spellings = {name_key(site): site for site in sites}
    if len(spellings) > 1:
        return [spellings[name_key(site)] for site in sites], len(spellings)
    seasons = zip(rows["site"], rows["season"], strict=True)
    return [f"{site}, {season}" for site, season in seasons], len(spellings)


def _overall(effects: SiteEffects, fit: MetaFit) -> Row:
    """On the effects' scale, the limits are mean ± √(sampling margin² + (1.96 shared SD)²)."""
    mean = fit.combination(np.ones(1))
    shared_sd = float(fit.weights @ effects.sites["shared_sd"])
    # A few sites that agree by luck must not give a narrower interval than their own errors allow.
    sampling = max(mean.high - mean.value, Z_95 * math.sqrt(fit.covariance[0, 0]))
    margins = {
        "": math.hypot(sampling, Z_95 * shared_sd),
        "sampling_": mean.high - mean.value,
    }
    if len(effects.sites) >= FEWEST_FOR_RANGE and not _is_scarce(effects):
        # The shared error counts twice. It shifts the mean, and as part of each site's own
        # interval it hides as much of the true spread between them.
        spread = max(fit.prediction_margin(mean), sampling)
        margins["new_"] = math.hypot(spread, Z_95 * math.sqrt(effects.within + 2 * shared_sd**2))
    row: Row = {
        "estimate": as_ratio(mean.value),
        "sd_between": math.sqrt(fit.between),
        "sd_shared": shared_sd,
    }
    for name, margin in margins.items():
        row[f"{name}low"] = as_ratio(mean.value + margin)
        row[f"{name}high"] = as_ratio(mean.value - margin)
    if effects.sites["site_seasons"].max() > 1:
        row["sd_within"] = math.sqrt(effects.within)
    if effects.has_errors:
        row |= {"i_squared": fit.i_squared, "p_heterogeneity": fit.p_heterogeneity}
    return row


def _is_scarce(effects: SiteEffects) -> bool:
    return bool(effects.none_found > SCARCE * effects.sites["site_seasons"].sum())


def _site_block(effects: SiteEffects, fit: MetaFit) -> Row:
    sites = effects.sites
    copied = ("site_seasons", "estimate", "low", "high", "effect")
    return {
        "site": sites.index.tolist(),
        **{name: sites[name].to_numpy() for name in copied},
        "effect_se": np.sqrt(sites["variance"].to_numpy()) if effects.has_errors else None,
        "weight": fit.weights,
    }


def _cautions(effects: SiteEffects, site_count: int, design: DesignSettings) -> Iterator[Note]:
    if site_count == 1:
        text = "All the estimates are from one site, so this says nothing of other sites."
        advice = "Quote the pooled effect for this site only."
        yield Note("one_site", "caution", text, advice, "One site")
    if len(effects.sites) < FEWEST_FOR_RANGE:
        text = "Two estimates say little about how much control varies."
        advice = "Quote the two estimates beside the pooled one."
        yield Note("two_estimates", "caution", text, advice, "Two estimates")
    elif len(effects.sites) < FEW_SITES:
        text = "With so few estimates, their spread is poorly known."
        advice = "Take the range for a new field as rough."
        yield Note("few_estimates", "caution", text, advice, "Few estimates")
    if set(design.treatments) - {"season"} or design.exclusion:
        text = (
            "The sites are the plots of an experiment, so this is an average over its treatments, "
            "and other fields may differ more than these plots do."
        )
        advice = "Quote the pooled effect for this experiment only."
        yield Note("plots_pooled", "caution", text, advice, "Plots of one experiment")
    if effects.none_found:
        text = (
            f"No {ENEMY} was found in {plural(effects.none_found, 'site-season')}, counted here "
            "as an effect too small to be seen in the samples."
        )
        advice = f"Say how many sites had no {ENEMY}."
        yield Note("none_found", "caution", text, advice, f"Sites without {AN_ENEMY}")
    if _is_scarce(effects):
        text = (
            f"Where {ENEMIES} are so scarce, the pooled effect is rough and may be too large, and "
            "no range can be given for a new field."
        )
        advice = f"Quote its interval, and search or dissect more {PESTS} next time."
        yield Note("scarce", "caution", text, advice, f"Scarce {ENEMIES}")
    if not effects.has_errors:
        text = (
            "The sites have no intervals, so they weigh the same, and their spread includes their "
            f"measurement errors. Where few {ENEMIES} were found, the pooled effect is too large."
        )
        advice = "Set field.intervals to true, and run again."
        yield Note("no_intervals", "caution", text, advice, "No intervals")


def _meta_regression(effects: SiteEffects) -> Iterator[Row]:
    """One model with all the covariates that vary, on the sites that have them all."""
    if effects.covariates.columns.empty:
        return
    known = effects.covariates.dropna()
    sites, lacking = effects.sites.loc[known.index], len(effects.sites) - len(known)
    varied = known.loc[:, known.max() - known.min() > 1e-12 * known.abs().max()]
    standard = ((varied - varied.mean()) / varied.std()).to_numpy(float)
    fit, notes = None, []
    if len(known) < varied.shape[1] + 2:
        text = f"Too few sites have every covariate: {len(known)}."
        notes.append(Note("too_few_sites", "note", text, title="Too few sites"))
    elif varied.empty or np.linalg.matrix_rank(standard, tol=1e-6) < varied.shape[1]:
        text = "The covariates change together, so their effects cannot be told apart."
        notes.append(Note("confounded", "note", text, title="Confounded"))
    else:
        fit = fit_meta(sites["effect"].to_numpy(), sites["variance"].to_numpy(), standard)
        if lacking:
            text = f"Left out for a missing covariate: {plural(lacking, 'site')}."
            notes.append(Note("missing_values", "note", text, title="Missing values"))
    for name, values in known.items():
        row: Row = {"covariate": name, "sites": len(known), "notes": notes}
        row |= {"least": values.min(), "greatest": values.max()}
        if len(known) > 1 and name not in varied:
            text = "It is the same at every site."
            row["notes"] = [Note("constant", "note", text, title="Does not vary")]
        elif fit is not None:
            place = 1 + list(varied).index(name)
            slope = fit.combination(np.eye(len(fit.coefficients))[place] / values.std())
            row |= {"estimate": slope.value, "low": slope.low, "high": slope.high}
            row["p"] = fit.p(slope)
            for end in ("least", "greatest"):
                fitted = fit.coefficients[0] + slope.value * (row[end] - values.mean())
                row[f"ratio_at_{end}"] = as_ratio(fitted)
        yield row
