"""What the field results assume, and how they were made, in sentences."""

from collections.abc import Iterator, Sequence
from functools import cache

from biocontrol.core.names import name_key
from biocontrol.core.results import Row
from biocontrol.core.thermal_settings import ThermalCurve
from biocontrol.core.wording import A_UNIT, ENEMY, PEST, PESTS, UNITS
from biocontrol.field.answers import has_sting_estimate, is_doubtful
from biocontrol.field.default_thresholds import CALLED
from biocontrol.field.settings import GROWTH_IN_A_GENERATION, FieldSettings, Sting, Thresholds
from biocontrol.report.blocks import Caution
from biocontrol.report.formatting import listed, plural, span
from biocontrol.report.presets import cite_preset, describe_preset

MODEL_NAMES = {"degree_day": "degree-day", "briere": "Brière"}
CONSTANTS = {"t_min": "lower threshold {:g} °C", "t_max": "upper threshold {:g} °C"}
STING_SYMBOLS = {"days_to_mummy": "τ", "fertile_days": "f", "generation_days": "T"}


def assumptions(sting: Sting, rows: Sequence[Row]) -> Caution | None:
    """Of the estimate from stings, at those of the sites that have one."""
    if not (measured := [row for row in rows if has_sting_estimate(row)]):
        return None
    delay = f"after {sting.days_to_mummy:g} days"
    used = [row["sting_days_to_mummy"] for row in measured if row["sting_days_to_mummy"]]
    if sting.development and used and span(used) != span([sting.days_to_mummy]):
        delay = f"after {span(used)} days on average, by temperature where there is weather"
    limit = "without limit"
    if sting.capacity:
        limit = f"up to a carrying capacity of {sting.capacity:,.6g} {A_UNIT} (K)"
    return Caution(
        f"The estimate from stings assumes that a stung {PEST} becomes a mummy {delay} (τ), that "
        f"it breeds for {sting.fertile_days:g} more days (f), that a generation takes "
        f"{sting.generation_days:g} days (T), and that the {PESTS} grow at "
        f"{sting.intrinsic_rate:.3g} a day in good conditions (r). It also assumes that the "
        f"{PESTS} spared would have grown like the rest, {limit}. Wasps disturb {PESTS} and feed "
        f"on them too, which only cages can measure. The values are from {_source(sting)}.",
        "For other species, change field.sting in the config.",
        "note",
    )


# Finding the overridden keys validates the preset again, which is slow for a thousand pages.
_source = cache(describe_preset)


@cache
def threshold_caution(thresholds: Thresholds) -> Caution | None:
    levels = {
        "economic_threshold": f"an economic threshold of {{:,g}} {PESTS} {A_UNIT}",
        "injury_level": f"an injury level of {{:,g}} {A_UNIT}",
        "injury_aphid_days": f"an injury level of {{:,g}} {PEST}-days",
        "yield_loss_percent": f"a loss of {{:g}}% for 10,000 {PEST}-days",
    }
    if not (inherited := thresholds.from_preset):
        return None
    listed = ", ".join(levels[name].format(getattr(thresholds, name)) for name in inherited)
    return Caution(
        f"Verdicts and yield gains use a preset for {thresholds.source}: {listed}.",
        "For another crop or pest, change field.thresholds in the config.",
        "serious",
    )


def methods(settings: FieldSettings, rows: Sequence[Row], causes: Sequence[Row], seed: int) -> str:
    """A paragraph to adapt for a manuscript, on the analyses that ran at these sites."""
    sentences = _sting_methods(settings.sting, rows)
    if any(row["method"] for row in rows):
        sentences += _gamma_methods(settings, rows)
    if any(row["causes"] for row in rows):
        sentences += _cause_methods(settings, causes)
    if settings.survival != 1 and any(row["method"] for row in rows):
        sentences.append(
            f"Unseen mortality was allowed for with a survival of {settings.survival:g}."
        )
    if any(row["r2_dev"] is not None for row in rows):
        has_gamma = any(row["method"] or row["causes"] for row in rows)
        offsets = (
            f"offsets for γ(t) and the {UNITS} sampled"
            if has_gamma
            else f"an offset for the {UNITS} sampled"
        )
        sentences.append(
            "Counts were also fitted by a negative binomial GLM, quadratic in time, "
            f"with {offsets} "
            "(Leblanc & Brodeur 2018); colonisation was taken at "
            f"a density of {settings.colonisation_density:g} {A_UNIT}."
        )
    if any(row["best_model"] for row in rows):
        sentences.append(
            "The cumulative-size model (Matis et al. 2007) was fitted by the same likelihood and "
            "compared with the quadratic by AIC."
        )
    if any(row["published_r_cad_low"] is not None for row in rows):
        sentences.append(
            "The published method's reductions are from the quadratic, and their intervals are "
            f"95% percentiles of {settings.draws:,} parametric resamples of {PEST} and mummy "
            f"counts (seed {seed})."
        )
    if sentences:
        sentences += _threshold_methods(settings.thresholds, rows)
    return " ".join(sentences)


def _gamma_methods(settings: FieldSettings, rows: Sequence[Row]) -> list[str]:
    used = {(row["method"], row["gamma_basis"]) for row in rows if row["method"]}
    sentences = [
        f"By the published method, the {ENEMY}'s effect was estimated from mummies by propagated "
        "mortality analysis (Leblanc & Brodeur 2018)."
    ]
    curve, days = settings.development, f"{settings.mummy_days:g} days"
    weather = {row["has_weather"] for row in rows if row["mummies"] is not None}
    if True in weather:
        otherwise = f", or took {days} at the sites without weather" if False in weather else ""
        sentences.append(
            f"Development from mummy to wasp followed a {_model(curve)} curve "
            f"({_constants(curve)}) over hourly field temperature{otherwise}. The curve's values "
            f"were {cite_preset(curve)}."
        )
    elif weather:
        sentences.append(f"Development from mummy to wasp was taken to last {days} in the field.")
    if any(row["has_emergence"] for row in rows):
        checks = listed([f"{check:%H:%M}" for check in settings.check_times])
        sentences.append(
            f"Reared mummies were dated from their emergence at {settings.rearing_temperature:g} "
            f"°C, with checks at {checks}, and weighted for any hyperparasitoids."
        )
    if any(method == "hazard" for method, _ in used):
        sentences.append(
            f"The share of {PESTS} remaining, γ(t), was integrated from a daily hazard: mummies "
            f"formed ÷ the {PEST}-days that the collections could see, in bins of at least 150 "
            f"{PEST}-days, with each visit's density shrunk toward a smooth curve according to its "
            "precision."
        )
    if rates := sorted(basis for method, basis in used if method == "published"):
        sentences.append(
            f"As in that paper, γ(t) was integrated from a natural cubic spline through the "
            f"{' or '.join(rates)} mummification rate ÷ mean density."
        )
    return sentences


def _model(curve: ThermalCurve) -> str:
    return MODEL_NAMES.get(curve.model, curve.model.replace("_", "-").title())


def _threshold_methods(thresholds: Thresholds, rows: Sequence[Row]) -> Iterator[str]:
    """Thresholds that the study never chose are no part of its methods, unless yields use them."""
    loss = thresholds.yield_loss_percent
    gains = ("yield_gain_percent", "sting_yield_gain_percent")
    gained = loss and any(row[name] is not None for row in rows for name in gains)
    if any(row["cad_with"] is not None or row["sting_cad_with"] is not None for row in rows):
        whole = all(map(_period_is_whole_survey, rows))
        period = "from the first visit to the last" if whole else "over the threshold period"
        falls = f", and yield was taken to fall by {loss:g}% for each 10,000" if gained else ""
        yield f"Cumulative {PEST}-days (CAD) were summed {period}{falls}."
    if "economic_threshold" in thresholds.defaults and not gained:
        return
    levels = {A_UNIT: thresholds.injury_level, "CAD": thresholds.injury_aphid_days}
    injury = " or ".join(f"{level:,g} {unit}" for unit, level in levels.items() if level)
    yield (
        f"The economic threshold was {thresholds.economic_threshold:,g} {PESTS} {A_UNIT}, "
        f"{f'and the injury level {injury}' if injury else 'with no injury level'}. "
        "A field had passed a density once a visit's mean within the threshold period exceeded it. "
        f"The thresholds were {cite_preset(thresholds, CALLED)}."
    )


def _period_is_whole_survey(row: Row) -> bool:
    if row["threshold_end"] is None:
        return row["first_visit"] is None
    period = row["threshold_start"].date(), row["threshold_end"].date()
    return period == (row["first_visit"], row["last_visit"])


def _constants(curve: ThermalCurve) -> str:
    values = ((name, value) for name, value in curve if isinstance(value, float))
    return ", ".join(CONSTANTS.get(name, name + " = {:g}").format(value) for name, value in values)


def _cause_methods(settings: FieldSettings, causes: Sequence[Row]) -> list[str]:
    """The config may describe enemies that are not among the `causes` counted."""
    counted, kinds = {name_key(row["cause"]) for row in causes}, {row["kind"] for row in causes}
    sentences = ["Each cause of death had its own γ, and these were multiplied."]
    if "predator" in kinds:
        sentences.append(f"A predator's hazard was its density × its consumption ÷ {PEST} density.")
    if "sprays" in kinds:
        sentences.append("A spray left 1 − its efficacy.")
    for name, species in settings.parasitoids.items():
        if name_key(name) not in counted:
            continue
        if curve := species.development:
            sentences.append(f"{name} followed a {_model(curve)} curve ({_constants(curve)}).")
        elif species.mummy_days:
            sentences.append(f"A mummy of {name} lasted {species.mummy_days:g} days.")
    for name, predator in settings.predators.items():
        if name_key(name) not in counted:
            continue
        source = f", as in the cohort '{predator.cohort}'" if predator.cohort else ""
        half = predator.half_saturation
        limit = f", and half as many among {half:g} {A_UNIT}" if half else ""
        sentences.append(f"{name} ate {predator.consumption:.4g} {PESTS} a day{source}{limit}.")
    return sentences


def _sting_methods(sting: Sting, rows: Sequence[Row]) -> list[str]:
    if all(row["sting_peak_density"] is None for row in rows):
        return []
    sentences = [
        "Each site's own curve, which gives its peak, was a "
        "penalised cubic spline of log density (Eilers & Marx 1996), fitted by "
        "negative binomial likelihood."
    ]
    if not (bases := {row["sting_basis"] for row in rows if has_sting_estimate(row)}):
        return sentences
    evidence = " and ".join(name for name in ("mummies", "dissections") if bases & {name, "both"})
    delay = f"τ = {sting.days_to_mummy:g} days"
    weather = {row["has_weather"] for row in rows if has_sting_estimate(row)}
    if True in weather and (curve := sting.development):
        otherwise = f", or {sting.days_to_mummy:g} days without weather" if False in weather else ""
        delay = f"a time τ given by a {_model(curve)} curve ({_constants(curve)}){otherwise}"
    sentences += [
        f"The {ENEMY}'s effect was estimated from stings: a smooth daily hazard h was fitted "
        f"to the {evidence}, with stung {PESTS} counted among the living for {delay}.",
        f"Density without the {ENEMY} was that of healthy {PESTS} × exp(v ∫h dt), with v = 1 − "
        f"f/T = {sting.value_lost:.2f}, for a stung {PEST} that breeds for f = "
        f"{sting.fertile_days:g} "
        f"more days and a generation of T = {sting.generation_days:g} days.",
        *_growth_methods(sting),
    ]
    if sting.days_undetected and "dissections" in evidence:
        sentences.append(f"Dissections missed the first {sting.days_undetected:g} days.")
    if any(row["sting_cad_ratio_low"] is not None for row in rows):
        capacity = " and a twofold uncertainty in K," if sting.capacity else ""
        sentences.append(
            "The intervals hold 95% of seasons drawn from the fit, and include the unknown deaths "
            f"of stung {PESTS}{capacity} but take τ as known."
        )
    if doubtful := sum(map(is_doubtful, rows)):
        estimates = plural(sum(map(has_sting_estimate, rows)), "estimate")
        sentences.append(
            f"Checks of each season's records and fit marked {doubtful:,} of {estimates} as not "
            "reliable."
        )
    return sentences


def _growth_methods(sting: Sting) -> list[str]:
    """The growth rate and the capacity, and then the source of all the values."""
    symbols = dict(STING_SYMBOLS)
    rate = f"{sting.intrinsic_rate:.3g}"
    if sting.growth_rate is None:
        rate = f"{GROWTH_IN_A_GENERATION:g}/T = {rate}"
    else:
        symbols["growth_rate"] = "r"
    crowding = f"No carrying capacity limited the density without the {ENEMY}."
    if sting.capacity:
        symbols["capacity"] = "K"
        crowding = (
            f"Logistic crowding limited the density without the {ENEMY}, with a carrying "
            f"capacity of K = {sting.capacity:,.6g} {PESTS} {A_UNIT}, or the field's own peak "
            "where that was higher."
        )
    return [
        f"The {PEST}'s growth rate in good conditions was r = {rate} a day, and slower growth in "
        f"the field was put down in part to deaths, which stung {PESTS} shared.",
        crowding,
        f"The values of {listed(list(symbols.values()))} were {cite_preset(sting, symbols)}.",
    ]
