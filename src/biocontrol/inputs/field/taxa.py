"""Surveys with a row for each taxon that was found in a sample."""

import re
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from biocontrol.core.arrays import Bools, Floats
from biocontrol.core.problems import FileRefusedError, first_few
from biocontrol.core.settings import suggestion
from biocontrol.inputs.field.blanks import question_blanks, zero_blanks
from biocontrol.inputs.settings import SurveyFileSettings, TaxonSettings
from biocontrol.inputs.sheets.grid import Cells
from biocontrol.inputs.sheets.headings import spelling
from biocontrol.inputs.sheets.rows import with_name_codes
from biocontrol.inputs.sheets.table import NAME_JOINER, Table

SAMPLE = ["site", "time", "location", "plant"]
TAXON_HEADING = re.compile(r"(aphid|insect|pest)?(tax(on|a)|species|spp?)(name|code)?|insect")
TAXA_LISTED = 20


def taxon_counts(table: Table, taxa: TaxonSettings, sampled: Bools) -> dict[str, Floats]:
    """Each row's aphids and any mummies, which are 0 in the rows of other taxa."""
    if taxa.mummies and "mummies" in table:
        raise FileRefusedError(
            "mummies_twice",
            f"Both '{table.heading('mummies')}' and inputs.surveys.taxa.mummies give the mummies. "
            "Remove the setting, or set inputs.surveys.columns.mummies to [].",
        )
    names = table.cells("taxon", NAME_JOINER)
    roles = {
        role: names.spread([_is_listed(name, listed) for name in names.texts], bool)
        for role, listed in (("aphids", taxa.aphids), ("mummies", taxa.mummies))
        if listed
    }
    rows_listed = np.sum(list(roles.values()), axis=0)
    message = "This taxon is both among the aphids and the mummies in {settings}.taxa. Keep one."
    table.flag(rows_listed > 1, "taxon", "taxon_twice", message)
    ((heading, cells),) = table.parts("aphids")
    unnamed = table.missing(names)
    # Other taxa's counts are not read, so they may be anything.
    read = (rows_listed > 0) | unnamed
    codes = np.where(read, cells.codes, len(cells.texts)).astype(np.int32)
    counts = table.counts_in(heading, Cells(codes, [*cells.texts, "NA"], cells.merged_rows))
    table.flag(unnamed & (counts > 0), "taxon", "no_taxon", "This count has no taxon. Fill it in.")
    question_blanks(table, "aphids", [counts], sampled & roles["aphids"])
    _report_names(table, taxa, names.take(~read).texts)
    counts = zero_blanks(table, cells, counts, sampled)
    # A row without a taxon stands for an empty sample, unless its count says NA.
    looked = sampled & ~(unnamed & cells.filled & np.isnan(counts))
    absent = np.where(looked, 0.0, np.nan)
    return {role: np.where(rows, counts, absent) for role, rows in roles.items()}


def _is_listed(name: str, listed: tuple[str, ...]) -> bool:
    return bool(name) and any(fnmatchcase(spelling(name), spelling(each)) for each in listed)


def _names_in(table: Table) -> list[str]:
    return table.cells("taxon", NAME_JOINER).texts if "taxon" in table else []


def _report_names(table: Table, taxa: TaxonSettings, unused: list[str]) -> None:
    if unused:
        listed = first_few([f"'{name[:60]}'" for name in sorted(unused)], TAXA_LISTED)
        table.warn(
            "unused_taxa",
            f"These taxa are unused: {listed}. To count one, list it under {{settings}}.taxa.",
            "taxon",
        )

    def unseen(wanted: tuple[str, ...], names: list[str]) -> tuple[str, ...]:
        return tuple(each for each in wanted if not any(_is_listed(n, (each,)) for n in names))

    if lacking := unseen((*taxa.aphids, *taxa.mummies), _names_in(table)):
        everywhere = [name for names in table.neighbours.ask(_names_in) for name in names]
        lacking = unseen(lacking, everywhere)
    for name in lacking:
        advice = suggestion(name, unused) if unused else "Check its spelling."
        message = f"{{settings}}.taxa lists '{name}', which no survey has. {advice}"
        if set(taxa.aphids) <= set(lacking):
            table.refuse_all("taxon", "no_aphid_taxon", message)
            return
        table.warn("unknown_taxon", message, "taxon", about=name)


def one_row_a_sample(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """Add up each sample's taxa. The sample keeps the place of its first row."""
    settings = table.settings
    assert isinstance(settings, SurveyFileSettings)
    if settings.taxa is None:
        _refuse_unread_taxa(table, rows)
        return rows.assign(refused=True) if table.refused.all() else rows
    labels = with_name_codes(rows.filter(SAMPLE))
    sample = pd.factorize(pd.util.hash_pandas_object(labels, index=False))[0]
    by_sample, refused = rows.groupby(sample), rows["refused"].to_numpy(copy=True)

    def refuse(faulty: Bools, name: str, code: str, message: str) -> None:
        faulty = faulty & ~refused
        table.flag(np.isin(table.grid.row, rows["row"][faulty]), name, code, message)
        refused[faulty] = True

    taxon = rows["taxon"].map(spelling).astype(str)
    refuse(
        pd.DataFrame({"sample": sample, "taxon": taxon}).duplicated().to_numpy(),
        "taxon",
        "repeated_taxon",
        "An earlier row has this taxon in the same sample. If another column tells the samples "
        "apart, name it under {settings}.columns.location. If it gives a stage or form, add it to "
        "{settings}.taxa.column.",
    )
    if "plants" in rows:
        refuse(
            ((rows["plants"] - by_sample["plants"].transform("first")).abs() > 0).to_numpy(),
            "plants",
            "sample_plants",
            "An earlier row gives this sample another number of plants. Correct one of them.",
        )
    samples = rows[~pd.Index(sample).duplicated()].drop(columns="taxon").reset_index(drop=True)
    for name in ("aphids", "mummies") if settings.taxa.mummies else ("aphids",):
        samples[name] = np.bincount(sample, rows[name])
    for name in rows.columns.intersection(["plants", "mummification_rate", "crop_height"]):
        samples[name] = by_sample[name].first()
    for name in rows.columns.intersection(["crop_stage", "cycle"]):
        samples[name] = rows[name].where(rows[name] != "").groupby(sample).first()
        samples[name] = samples[name].fillna("") if samples[name].hasnans else samples[name]
    for names in (["dissected", "parasitised"], [] if settings.taxa.mummies else ["mummies"]):
        if names and names[0] in rows:
            samples[names] = _beside_taxa(table, rows[names], sample)
    return samples.assign(refused=np.bincount(sample, refused) > 0)


def _beside_taxa(
    table: Table, counts: pd.DataFrame, sample: "np.typing.NDArray[np.intp]"
) -> pd.DataFrame:
    """Counts in columns of their own are each taxon's, unless every sample's rows agree."""
    by_sample = counts.groupby(sample)
    if (by_sample.nunique() > 1).any(axis=None):
        return by_sample.sum(min_count=1)
    if (by_sample.sum() > by_sample.first()).any(axis=None):
        table.warn(
            "counted_once",
            "This is the same on all the rows of each sample, so it was counted once a sample.",
            str(counts.columns[-1]),
        )
    return by_sample.first()


def _refuse_unread_taxa(table: Table, rows: pd.DataFrame) -> None:
    """Rows that a taxon alone tells apart would be taken for so many different plants."""
    if "aphids" not in table or table.refused.all():
        return
    for heading, cells in table.unread_columns:
        if not TAXON_HEADING.fullmatch(spelling(heading)):
            continue
        samples = rows.filter(SAMPLE)
        named = samples.assign(taxon=cells.codes[np.searchsorted(table.grid.row, rows["row"])])
        if samples.duplicated().any() and not named.duplicated().any():
            table.refuse_all(
                "aphids",
                "unread_taxa",
                f"'{heading}' splits a sample over several rows, which would count as different "
                "plants. Say which are aphids under {settings}.taxa. If the rows are different "
                "plants, name that column under {settings}.columns.location.",
            )
            return
