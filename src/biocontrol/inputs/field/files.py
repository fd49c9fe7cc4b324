"""Read every field file of a study into frames of parsed rows."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from biocontrol.core.days import UNDATED_BEFORE, count_of, is_undated, to_date, to_days
from biocontrol.core.problems import Headings, Problem
from biocontrol.inputs.field.doubts import Doubt, pooled_groups
from biocontrol.inputs.field.emergence import EMERGENCE, find_seasons, parse_emergence
from biocontrol.inputs.field.enemies import ENEMIES, find_enemy_columns, parse_enemies
from biocontrol.inputs.field.events import EVENTS, parse_events
from biocontrol.inputs.field.guesses import choose_sheets
from biocontrol.inputs.field.infested import with_densities
from biocontrol.inputs.field.joins import keeps_repeats
from biocontrol.inputs.field.labels import LabelReader, SiteLabel
from biocontrol.inputs.field.repeats import drop_repeats, drop_survey_repeats
from biocontrol.inputs.field.sites import SITES, parse_sites
from biocontrol.inputs.field.sprays import SPRAYS, find_percentages, parse_sprays
from biocontrol.inputs.field.survey_layouts import SURVEYS, find_layout
from biocontrol.inputs.field.surveys import as_samples, parse_survey
from biocontrol.inputs.folders import FIELD_KINDS, files_of_kind
from biocontrol.inputs.settings import InputSettings
from biocontrol.inputs.sheets.headings import Kind, spelling
from biocontrol.inputs.sheets.reader import Prepare, Reader
from biocontrol.inputs.sheets.rows import report_rows, stack, unify_names
from biocontrol.inputs.sheets.starts import MAY_BE_UNDATED
from biocontrol.inputs.sheets.table import Table
from biocontrol.inputs.sheets.timing import way_of_dating
from biocontrol.inputs.weather.files import WEATHER, WeatherFile, parse_weather, prepare_weather

Parse = Callable[[Table], pd.DataFrame]


@dataclass
class SurveyFindings:
    """What only the sheets can tell, for the checks of the whole study."""

    doubts: list[Doubt] = field(default_factory=list)
    repeats_kept: set[str] = field(default_factory=set)  # files
    by_week: set[str] = field(default_factory=set)  # files that give only ISO weeks


@dataclass(frozen=True)
class FieldFiles:
    surveys: pd.DataFrame
    emergence: pd.DataFrame
    sites: pd.DataFrame
    enemies: pd.DataFrame
    sprays: pd.DataFrame
    events: pd.DataFrame
    weather: list[WeatherFile]
    weather_refused: bool
    problems: list[Problem]
    labels: list[SiteLabel] = field(default_factory=list)
    headings: Headings = field(default_factory=dict)
    findings: SurveyFindings = field(default_factory=SurveyFindings)


def read_field_files(
    study: Path, settings: InputSettings, labels: Sequence[str] = ()
) -> FieldFiles:
    paths = {kind: files_of_kind(study / "raw", kind) for kind in FIELD_KINDS}
    return read_field_paths(Reader(study, labels), paths, settings)


def read_field_paths(
    reader: Reader, paths: Mapping[str, Sequence[Path]], settings: InputSettings
) -> FieldFiles:
    """`paths` is by kind of input. A kind that it lacks has no rows."""
    labels, findings = LabelReader(reader.labels), SurveyFindings()
    readers = READERS | {
        "surveys": partial(read_surveys, labels=labels, findings=findings),
        "sites": partial(read_sites, labels=labels),
    }
    frames = {kind: read(reader, paths.get(kind, ()), settings) for kind, read in readers.items()}
    reader.problems += labels.unknown_columns()
    before = len(reader.problems)
    weather = read_weather(reader, paths.get("weather", ()), settings)
    refused = any(problem.refuses_file for problem in reader.problems[before:])
    reader.problems += _refuse_unmatched_numbers(frames, weather)
    return FieldFiles(
        **frames,
        weather=weather,
        weather_refused=refused,
        problems=reader.problems,
        labels=labels.found,
        headings=reader.headings,
        findings=findings,
    )


def _refuse_unmatched_numbers(
    frames: Mapping[str, pd.DataFrame], weather: Sequence[WeatherFile]
) -> Iterator[Problem]:
    """Day numbers without a start cannot be matched with dates, or with week numbers."""
    timed = [frame for frame in (*frames.values(), *(w.rows for w in weather)) if "time" in frame]
    ends = [f["time"].agg(end) for f in timed if f["time"].notna().any() for end in ("min", "max")]
    days = list(map(to_date, ends))
    if len({count_of(day)[0] if is_undated(day) else "date" for day in days}) < 2:
        return
    for kind in MAY_BE_UNDATED:
        rows = frames[kind]
        undated = rows["time"] < to_days(date(UNDATED_BEFORE, 1, 1))
        message = (
            "This file numbers its days or weeks, and other files count time another way. Give "
            f"the date of day 0 under inputs.{kind}.start, so that they can be matched."
        )
        for row in rows[undated].drop_duplicates("file").itertuples():
            yield Problem(str(row.file), message, "error", code="no_start")
        rows.loc[undated, ["time", "season"]] = np.nan
        rows.loc[undated, "refused"] = True


def reconciled(files: FieldFiles) -> FieldFiles:
    """With one spelling for each name, densities for plants infested, and data that were delivered
    twice counted once."""
    frames = {kind: getattr(files, kind).copy(deep=False) for kind in READERS}
    problems = [
        *files.problems,
        *unify_names(list(frames.values()), "site"),
        *unify_names([frame for frame in frames.values() if "enemy" in frame], "enemy"),
    ]
    frames["surveys"], doubts = with_densities(frames["surveys"])
    frames["surveys"], repeated = drop_survey_repeats(frames["surveys"])
    problems += [*repeated, *(doubt.problem for doubt in doubts)]
    findings = replace(files.findings, doubts=files.findings.doubts + doubts)
    for kind in ("emergence", "enemies"):
        frames[kind], repeated = drop_repeats(frames[kind], "count")
        problems += repeated
    return replace(files, **frames, problems=problems, findings=findings)


def read_surveys(
    reader: Reader,
    paths: Sequence[Path],
    settings: InputSettings,
    labels: LabelReader | None = None,
    findings: SurveyFindings | None = None,
) -> pd.DataFrame:
    found = findings or SurveyFindings()
    kind, parse = replace(SURVEYS, labels=reader.labels), _gathering(parse_survey, labels)
    designs = set(map(spelling, reader.labels))  # a design's column keeps its meaning
    kind = replace(kind, named_only=tuple(n for n in kind.named_only if spelling(n) not in designs))

    def samples(table: Table) -> pd.DataFrame:
        # Labels are gathered from every row, so that one which a join varies is seen to vary.
        rows = as_samples(table, parse(table))
        doubts = list(pooled_groups(table, rows))
        found.doubts += doubts
        reader.problems.extend(doubt.problem for doubt in doubts)
        if way_of_dating(table) == "week":
            found.by_week.add(table.file)
        if keeps_repeats(table):
            found.repeats_kept.add(table.file)
        return rows

    frames = reader.read(paths, kind, settings.surveys, samples, find_layout, choose_sheets)
    if any("plants" in frame for frame in frames):
        pooled = {
            site
            for frame in frames
            if "plants" in frame
            for site in frame["site"][frame["plants"] > 1].unique()
        }
        frames = [
            frame if "plants" in frame else _one_plant_a_row(reader, frame, pooled)
            for frame in frames
        ]
    return _stacked(frames)


def _one_plant_a_row(reader: Reader, rows: pd.DataFrame, pooled_sites: set[str]) -> pd.DataFrame:
    if "dissected" in rows and rows.filter(["aphids", "mummies", "infested"]).isna().all(axis=None):
        return rows
    doubtful = rows["site"].isin(pooled_sites)
    first = rows[doubtful].drop_duplicates("site")
    message = (
        "Another file pools several plants a row at this site, and this one does not say. "
        "Add a plants column, or give it under inputs.surveys.values."
    )
    reader.problems += report_rows(first, "mixed_pooling", message, "site", first["site"])
    return rows.assign(plants=1.0, refused=rows["refused"] | doubtful)


def read_sites(
    reader: Reader,
    paths: Sequence[Path],
    settings: InputSettings,
    labels: LabelReader | None = None,
) -> pd.DataFrame:
    kind, parse = replace(SITES, labels=reader.labels), _gathering(parse_sites, labels)
    return _stacked(reader.read(paths, kind, settings.sites, parse))


def _gathering(parse: Parse, labels: LabelReader | None) -> Parse:
    return parse if labels is None else lambda table: labels.gather(table, parse(table))


def read_plain(
    kind: Kind,
    parse: Parse,
    prepare: Prepare | None,
    reader: Reader,
    paths: Sequence[Path],
    settings: InputSettings,
) -> pd.DataFrame:
    return _stacked(reader.read(paths, kind, getattr(settings, kind.name), parse, prepare))


def read_events(reader: Reader, paths: Sequence[Path], settings: InputSettings) -> pd.DataFrame:
    """Unless the config speaks of events, a file that lists none may be the user's own log."""
    before = len(reader.problems)
    frames = reader.read(paths, EVENTS, settings.events, parse_events)
    if settings.events == type(settings.events)():
        for i, problem in enumerate(reader.problems[before:], before):
            if problem.code in ("no_column", "file_type", "empty_file"):
                message = f"This file was not read. {problem.message}"
                reader.problems[i] = replace(problem, severity="warning", message=message)
    return _stacked([frame for frame in frames if len(frame)])


def read_weather(
    reader: Reader, paths: Sequence[Path], settings: InputSettings
) -> list[WeatherFile]:
    return reader.read(paths, WEATHER, settings.weather, parse_weather, prepare_weather)


READERS: dict[str, Callable[[Reader, Sequence[Path], InputSettings], pd.DataFrame]] = {
    "surveys": read_surveys,
    "emergence": partial(read_plain, EMERGENCE, parse_emergence, find_seasons),
    "sites": read_sites,
    "enemies": partial(read_plain, ENEMIES, parse_enemies, find_enemy_columns),
    "sprays": partial(read_plain, SPRAYS, parse_sprays, find_percentages),
    "events": read_events,
}


def _stacked(frames: list[pd.DataFrame]) -> pd.DataFrame:
    if frames:
        return stack(frames)
    names = pd.Categorical([], pd.Index([""], dtype="str"))
    numbers = dict.fromkeys(["season", "time", "aphids", "row"], np.zeros(0))
    return pd.DataFrame({"site": names, "file": names, "refused": np.zeros(0, bool), **numbers})
