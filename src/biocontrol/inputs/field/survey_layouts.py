"""A survey's columns, and which of them hold its counts in each layout."""

import re
from collections.abc import Sequence

from biocontrol.core.problems import FileRefusedError
from biocontrol.inputs.field.dissections import DISSECTION_COLUMNS, WAYS_TO_DISSECT
from biocontrol.inputs.field.means import MEAN_COLUMNS
from biocontrol.inputs.settings import FileSettings, SurveyFileSettings
from biocontrol.inputs.sheets.grid import Grid
from biocontrol.inputs.sheets.headings import Kind, matching, spelling, without_unit
from biocontrol.inputs.sheets.rows import SITE_SYNONYMS
from biocontrol.inputs.sheets.table import Table
from biocontrol.inputs.sheets.timing import DATE_PARTS, WAYS_TO_DATE

OTHER_PESTS, OTHER_UNITS = ("pests", "hosts"), ("sweeps", "traps")
CYCLES = "cycle_no cycle_number cutting_cycle harvest_cycle regrowth_cycle"
# A heading that is added after a release belongs here, so that it cannot change a stored study.
LOOSE = (
    *OTHER_PESTS,
    *OTHER_UNITS,
    *("density", "cycle", *CYCLES.split()),
    *" ".join(DISSECTION_COLUMNS.values()).split(),
)
SURVEYS = Kind(
    "surveys",
    {
        "site": SITE_SYNONYMS,
        "date": (
            "sample_date sampling_date survey_date visit_date date_sampled datetime datum fecha"
        ),
        "aphids": "aphid aphid_count total_aphids aphids_total n_aphids no_aphids no_of_aphids "
        "number_of_aphids num_aphids pucerons blattlause pulgones " + " ".join(OTHER_PESTS),
        "plants": "n_plants no_plants no_of_plants number_of_plants num_plants plants_sampled "
        "plants_counted plants_examined plants_checked plants_searched plants_inspected "
        "tillers n_tillers leaves n_leaves stems effort " + " ".join(OTHER_UNITS),
        "mummies": "mummy mummy_count total_mummies mummies_total n_mummies no_mummies "
        "no_of_mummies number_of_mummies num_mummies momies mumien momias",
        "mummification_rate": "",
        **dict.fromkeys(MEAN_COLUMNS, ""),
        "taxon": "",
        **DISSECTION_COLUMNS,
        "location": "position transect sampling_location",
        "plant": "plant_id plant_no plant_number tiller leaf",
        "season": "saison",
        "crop_stage": "growth_stage stage bbch",
        "cycle": CYCLES,
        **DATE_PARTS,
    },
    required=("site", WAYS_TO_DATE, f"aphids density infested {WAYS_TO_DISSECT}"),
    advice=" For means, name columns.density. For a row for each taxon, set inputs.surveys.taxa.",
    named_only=("crop_height", "infested", "tally"),
    loose=tuple(map(spelling, LOOSE)),
)
NUMBERED_PLANT = re.compile(r"(?:plant|tiller|leaf)(\d+)")
INFESTED = ("infested", "plantsinfested", "infestedplants")
BESIDE_A_MEAN = {
    "density_se": ("se", "sem", "standarderror", "stderror", "stderr"),
    "density_sd": ("sd", "standarddeviation", "stdev", "stddev"),
    "plants": ("n",),
}


def find_layout(grid: Grid, settings: FileSettings) -> tuple[Grid, FileSettings]:
    """The settings, with the columns that this sheet's layout implies."""
    assert isinstance(settings, SurveyFileSettings)
    settings = _find_taxa(grid, settings)
    if settings.taxa is None:
        settings = _find_plant_columns(grid, settings)
    settings = _find_infested(grid, _find_means(grid, settings))
    if "aphids" not in settings.columns and not _has(grid, settings, "aphids"):
        found = _headed(grid, OTHER_PESTS)
        numbers = any(text[:1].isdigit() for i in found for text in grid.columns[i].texts)
        hosts_dissected = _has(grid, settings, "parasitised") and not _headed(grid, ["pests"])
        if hosts_dissected or (len(grid.row) and not numbers):
            settings = settings.with_columns(aphids=())
    one_plant_a_row = bool(settings.plant_columns) or _has(grid, settings, "plant")
    if one_plant_a_row and "plants" not in settings.columns and not _has(grid, settings, "plants"):
        settings = settings.with_columns(plants=())
    return grid, settings


def warn_of_other_units(table: Table) -> None:
    if "plants" in table.positions and "plants" not in table.settings.columns:
        heading = table.heading("plants")
        if without_unit(heading) in OTHER_UNITS:
            table.warn(
                "assumed_effort",
                f"The counts were divided by '{heading}', as by a number of plants. To confirm "
                f"that, set {{settings}}.columns.plants to '{heading}'; to undo it, to [].",
                "plants",
            )


def _headed(grid: Grid, words: Sequence[str]) -> list[int]:
    return [
        i
        for i, heading in enumerate(grid.headings)
        if spelling(heading) in words or without_unit(heading) in words
    ]


def _has(grid: Grid, settings: FileSettings, name: str) -> bool:
    """Whether the sheet has the column, under a usual heading or the config's."""
    usual = [word for word in SURVEYS.synonyms[name] if word not in OTHER_PESTS + OTHER_UNITS]
    return bool(_headed(grid, usual)) or _configured(grid, settings, name)


def _configured(grid: Grid, settings: FileSettings, name: str) -> bool:
    return any(matching(pattern, grid.headings) for pattern in settings.columns.get(name, ()))


def _find_taxa(grid: Grid, settings: SurveyFileSettings) -> SurveyFileSettings:
    """A file with neither of the two headings, such as one of dissections, is read as usual."""
    taxa = settings.taxa
    if taxa is None or not any(matching(h, grid.headings) for h in (*taxa.column, taxa.count)):
        return settings.with_columns(taxon=()).model_copy(update={"taxa": None})
    for key, headings in (("column", taxa.column), ("count", (taxa.count,))):
        for heading in headings:
            if len(matching(heading, grid.headings)) != 1:
                raise FileRefusedError(
                    "taxon_column",
                    f"inputs.surveys.taxa.{key} needs exactly one column headed '{heading}'. If "
                    "only this file differs, give it its own taxa under inputs.surveys.files.",
                )
    settings = settings.with_columns(taxon=taxa.column, aphids=[taxa.count])
    return settings.model_copy(update={"plant_columns": ()})


def _find_plant_columns(grid: Grid, settings: SurveyFileSettings) -> SurveyFileSettings:
    """Take a column for each plant as the `aphids` column."""
    if settings.plant_columns:
        return settings.with_columns(aphids=settings.plant_columns)
    numbered = [heading for heading in grid.headings if NUMBERED_PLANT.fullmatch(spelling(heading))]
    if len(numbered) < 2 or "aphids" in settings.columns or _has(grid, settings, "aphids"):
        return settings
    if not _headed(grid, ["plant", "plantid", "plantno"]):  # or else the columns are its leaves
        stem = spelling(numbered[0]).rstrip("0123456789")
        settings = settings.model_copy(update={"plant_columns": (f"{stem}*",)})
    return settings.with_columns(aphids=numbered)


def _find_infested(grid: Grid, settings: SurveyFileSettings) -> SurveyFileSettings:
    """Beside other counts, plants infested are read only if the config names them."""
    others = any(_has(grid, settings, name) for name in ("aphids", "density", "parasitised"))
    others = others or bool(_headed(grid, OTHER_PESTS))
    if "infested" not in settings.columns and not others:
        found = [grid.headings[i] for i in _headed(grid, INFESTED) if "%" not in grid.headings[i]]
        if len(found) == 1:
            settings = settings.with_columns(infested=found)
    tallies = [grid.headings[i] for i in _headed(grid, ["tally"])]
    if _configured(grid, settings, "infested") and tallies and "tally" not in settings.columns:
        settings = settings.with_columns(tally=tallies[:1])
    return settings


def _find_means(grid: Grid, settings: SurveyFileSettings) -> SurveyFileSettings:
    """Beside counts or dissections, `density` may be the crop's, unless the config chose it."""
    counts = _has(grid, settings, "aphids") or _has(grid, settings, "parasitised")
    counts = counts or bool(_headed(grid, OTHER_PESTS))
    chosen = _configured(grid, settings, "density") and settings.taxa is None
    if counts and not chosen:
        return settings.with_columns(**dict.fromkeys(MEAN_COLUMNS, ()))
    if not (chosen or _has(grid, settings, "density")):
        return settings
    for name, words in BESIDE_A_MEAN.items():
        given = name in settings.columns or name in settings.values or _has(grid, settings, name)
        if not given and len(found := _headed(grid, words)) == 1:
            settings = settings.with_columns(**{name: [grid.headings[found[0]]]})
    return settings.with_columns(aphids=()).model_copy(update={"plant_columns": ()})
