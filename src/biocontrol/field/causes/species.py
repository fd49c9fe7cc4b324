"""Several parasitoid species: each one's part of a site's records, with its own development."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from biocontrol.core.arrays import Floats, as_floats, ratio, totals
from biocontrol.core.days import list_dates
from biocontrol.core.names import by_name
from biocontrol.core.notes import Note, named
from biocontrol.core.thermal_settings import ThermalCurve
from biocontrol.core.wording import AN_ENEMY, PEST
from biocontrol.field.common_notes import mummies_disagree, unused_records
from biocontrol.field.published.mummification import Collections, back_calculate
from biocontrol.field.settings import MummificationSettings, Parasitoid
from biocontrol.inputs.field.records import Emergences, EnemyCounts, SiteSeason, Survey

UNNAMED = ""
# The mummies at each visit, NaN where they were not searched for, and the plants searched.
MummyCounts = tuple[Floats, Floats]


def collect_mummies(site: SiteSeason, settings: MummificationSettings) -> tuple[Collections, ...]:
    """The collections of each species; none at a site without mummy data."""
    survey, records = site.survey, site.emergences
    reared = _reared_species(records, settings)
    own = {
        enemy.name: enemy
        for enemy in site.enemies
        if enemy.name in reared or by_name(settings.parasitoids, enemy.name) is not None
    }
    if not own and not any(reared):
        unnamed = back_calculate(site, settings)
        return (unnamed,) if unnamed else ()

    counts = {name: _at_visits(survey, enemy) for name, enemy in own.items()}
    # Records that name no species are of the mummies that were counted by name.
    species = reared if any(reared) else list(own)
    rest = _uncounted_mummies(survey, list(counts.values()))
    if counts.keys() >= set(species) and np.nansum(rest):
        counts[UNNAMED] = rest, np.where(np.isnan(rest), 0, survey.plants_searched)
        if not any(reared):
            species = [*species, UNNAMED]
    shares = _visit_shares(records, species, counts, len(survey.time))
    uncounted = [name for name in species if name not in counts]
    for name in uncounted:
        part = ratio(shares[name], np.sum([shares[other] for other in uncounted], axis=0))
        counts[name] = rest * part, survey.plants_searched

    found = []
    for name, (mummies, plants) in sorted(counts.items()):
        alone = replace(site, survey=replace(survey, mummies=mummies, plants_searched=plants))
        part_reared = None
        if records is not None and name in species:
            weight = shares[name][records.visit]
            if any(reared):
                weight = np.where(np.isin(records.names, species), records.names == name, weight)
            part_reared = _part(records, weight, alone.survey, survey)
        alone = replace(alone, emergences=part_reared)
        if collections := _back_calculate(alone, name, settings, several=len(counts) > 1):
            notes = [*collections.notes, *_notes(survey, name, own.get(name), mummies, plants)]
            notes = named(name or "Unnamed parasitoid", notes)
            found.append(replace(collections, species=name, notes=tuple(notes)))
    return tuple(found)


def _uncounted_mummies(survey: Survey, counts: list[MummyCounts]) -> Floats:
    """What is left of the survey's mummies; NaN at a visit that lacks one of the `counts`."""
    searched = survey.plants_searched
    rest = survey.mummies - sum(ratio(each, plants, np.nan) * searched for each, plants in counts)
    # Counts on other plants differ by chance, which must not add up to a species.
    known = ~np.isnan(rest)
    same_plants = all((plants == searched)[known].all() for _, plants in counts)
    chance = 0.5 if same_plants else 3 * np.sqrt(survey.mummies[known].sum())
    left, positive = rest[known].sum(), np.maximum(rest, 0)
    return as_floats(positive * (left / positive[known].sum() if left > chance else 0))


def _reared_species(records: Emergences | None, settings: MummificationSettings) -> list[str]:
    if records is None:
        return []
    configured = {name for name in records.enemy if by_name(settings.parasitoids, name)}
    return sorted(configured.union(records.reared))


def _at_visits(survey: Survey, enemy: EnemyCounts) -> MummyCounts:
    same_date = np.floor(enemy.time)[:, None] == np.floor(survey.time)
    plants = enemy.plants @ same_date
    return np.where(plants > 0, enemy.count @ same_date, np.nan), plants


def _visit_shares(
    records: Emergences | None, species: list[str], counts: dict[str, MummyCounts], visits: int
) -> dict[str, Floats]:
    """Each species' share of each visit's mummies; the season's, where the visit does not say."""
    known = np.zeros((len(species), visits))
    for row, name in zip(known, species, strict=True):
        if name in counts:
            row += np.nan_to_num(counts[name][0])
        elif records is not None:
            row += totals(records.visit, np.where(records.names == name, records.count, 0), visits)
    season = known.sum(axis=1, keepdims=True)
    known = np.where(known.any(axis=0), known, season if season.any() else 1)
    return dict(zip(species, known / known.sum(axis=0), strict=True))


def _part(records: Emergences, weight: Floats, own: Survey, survey: Survey) -> Emergences:
    """A species' records. Where it was counted on other plants, they only date that count."""
    recorded = totals(records.visit, records.count * weight, len(survey.time))
    reared_from = np.where(survey.plants_searched > 0, survey.plants_searched, survey.plants)
    elsewhere = (own.plants_searched > 0) & (own.plants_searched != reared_from)
    weight = weight * np.where(elsewhere, ratio(own.mummies, recorded), 1)[records.visit]
    kept = weight > 0
    return Emergences(
        records.visit[kept],
        records.outcome[kept],
        records.found[kept],
        records.time_given[kept],
        (records.count * weight)[kept],
    )


def _back_calculate(
    site: SiteSeason, name: str, settings: MummificationSettings, several: bool
) -> Collections | None:
    own = by_name(settings.parasitoids, name) or Parasitoid()
    given = {key: value for key, value in own if value is not None}
    notes: tuple[Note, ...] = ()
    if own.mummy_days and not own.development:
        site = replace(site, weather=None)
        rate = 1 / (own.mummy_days * settings.rearing_temperature)
        given["development"] = ThermalCurve.model_validate(
            {"model": "degree_day", "k": rate, "t_min": 0}
        )
    elif name and several and not given:
        text = "It has no development of its own under field.parasitoids, so the study's is used."
        notes = (_usual_development(text),)
    collections = back_calculate(site, settings.model_copy(update=given))
    if collections is None:
        return None
    return replace(collections, notes=collections.notes + notes)


def _notes(
    survey: Survey, name: str, counted: EnemyCounts | None, mummies: Floats, plants: Floats
) -> Iterator[Note]:
    if name == UNNAMED:
        yield _usual_development(
            "Mummies that no enemy's name accounts for are taken as one more species."
        )
        return
    if counted is None:
        return
    if len(apart := np.setdiff1d(np.floor(counted.time), np.floor(survey.time))):
        yield unused_records(
            f"Its counts of {list_dates(apart)} have no {PEST} counts, and are unused."
        )
    if (excess := (plants == survey.plants_searched) & (mummies > survey.mummies)).any():
        yield mummies_disagree(
            f"On {list_dates(survey.time[excess])} it has more mummies than "
            "the survey's, which must be those of all species together."
        )


def _usual_development(text: str) -> Note:
    advice = "Describe each species under field.parasitoids in the config."
    title = f"{AN_ENEMY.capitalize()} has the study's usual development"
    return Note("usual_development", "caution", text, advice, title)
