"""Several parasitoid species: each one's part of a site's records, with its own development."""

from dataclasses import replace

import numpy as np

from biocontrol.arrays import Floats, ratio
from biocontrol.days import list_dates
from biocontrol.field.mummification import Collections, back_calculate
from biocontrol.field.records import Emergences, EnemyCounts, SiteSeason, Survey
from biocontrol.field.settings import MummificationSettings, Parasitoid
from biocontrol.names import by_name
from biocontrol.thermal_settings import ThermalCurve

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
        return tuple(filter(None, [back_calculate(site, settings)]))

    counts = {name: _at_visits(survey, enemy) for name, enemy in own.items()}
    species = reared or list(own)
    shares = _visit_shares(records, species, counts, len(survey.time))
    rest = survey.mummies - sum(
        ratio(np.nan_to_num(mummies), plants) * survey.plants_searched
        for mummies, plants in counts.values()
    )
    uncounted = [name for name in species if name not in counts]
    if not uncounted and np.nansum(np.maximum(rest, 0)) >= 1:
        uncounted, shares[UNNAMED] = [UNNAMED], np.ones(len(rest))
    for name in uncounted:
        part = ratio(shares[name], np.sum([shares[other] for other in uncounted], axis=0))
        counts[name] = np.maximum(rest, 0) * part, survey.plants_searched

    found = []
    for name, (mummies, plants) in sorted(counts.items()):
        alone = replace(
            site,
            survey=replace(survey, mummies=mummies, plants_searched=plants),
            emergences=_part(records, name, species, shares) if name in species else None,
        )
        if collections := _back_calculate(alone, name, settings, several=len(counts) > 1):
            notes = [*collections.notes, *_notes(survey, name, own.get(name), rest)]
            named = tuple(f"{name or 'Unnamed parasitoid'}: {note}" for note in notes)
            found.append(replace(collections, species=name, notes=named))
    return tuple(found)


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
            np.add.at(row, records.visit, records.count * (records.names == name))
    season = known.sum(axis=1, keepdims=True)
    known = np.where(known.any(axis=0), known, season if season.any() else 1)
    return dict(zip(species, known / known.sum(axis=0), strict=True))


def _part(
    records: Emergences | None, name: str, species: list[str], shares: dict[str, Floats]
) -> Emergences | None:
    """The species' own records, and its share of those whose species is unknown."""
    if records is None:
        return None
    names = records.names
    weight = np.where(np.isin(names, species), names == name, shares[name][records.visit])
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
    note = ""
    if own.mummy_days and not own.development:
        site = replace(site, weather=None)
        rate = 1 / (own.mummy_days * settings.rearing_temperature)
        given["development"] = ThermalCurve.model_validate(
            {"model": "degree_day", "k": rate, "t_min": 0}
        )
    elif name and several and not given:
        note = "It has no development of its own under field.parasitoids, so the study's is used."
    collections = back_calculate(site, settings.model_copy(update=given))
    return collections and replace(collections, notes=collections.notes + (note,) * bool(note))


def _notes(survey: Survey, name: str, counted: EnemyCounts | None, rest: Floats) -> list[str]:
    if name == UNNAMED:
        return ["Mummies that no enemy's name accounts for are taken as one more species."]
    if counted is None:
        return []
    notes = []
    if len(apart := np.setdiff1d(np.floor(counted.time), np.floor(survey.time))):
        notes.append(f"Its counts of {list_dates(apart)} have no aphid counts, and are unused.")
    if (rest < -0.5).any():
        notes.append(
            f"On {list_dates(survey.time[rest < -0.5])} the species' mummies add up to more than "
            "the survey's, which must be those of all species together."
        )
    return notes
