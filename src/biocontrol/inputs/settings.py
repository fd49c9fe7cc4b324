"""The `inputs` block of the config: how to understand files that do not explain themselves."""

import unicodedata
import zoneinfo
from collections.abc import Sequence
from datetime import date
from fnmatch import fnmatchcase
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from biocontrol.core.settings import Names, Settings, as_list, suggestion
from biocontrol.inputs.experiments.kinds import LAB_KINDS
from biocontrol.inputs.unsettled import without_questions


def _as_text(given: Any) -> Any:
    return str(given) if isinstance(given, date) else given


def _as_zero(given: Any) -> Any:
    return 0 if given == "0" else given


def names_file(pattern: str, name: str) -> bool:
    """An accent may be stored with its letter or, as on macOS, after it."""
    pattern, name = (unicodedata.normalize("NFC", text.casefold()) for text in (pattern, name))
    return pattern == name or fnmatchcase(name, pattern)


DateOrder = Literal["dmy", "mdy", "ymd"]


class FileSettings(Settings):
    """How to read one kind of file."""

    columns: dict[str, Names] = {}
    """Our column name, then your heading. A list adds counts up or joins names; `*` matches
    any text."""
    values: dict[str, Annotated[str, BeforeValidator(_as_text)]] = {}
    """Constants for columns that the file lacks."""
    sheet: Names = ()
    """The sheets to read. By default, every visible sheet that has the right headings."""
    sheet_column: str | None = None
    """The column that each sheet's name gives, such as `site` or `temperature`."""
    fill_down: Names = ()
    """Headings of labels that are typed only on a group's first row. Each blank under them takes
    the label above it."""
    missing: Names = ()
    """More codes for a missing value, beside blank, `NA`, `?`, `-999` and their like."""
    date_order: DateOrder | None = None
    """For dates such as 03/04/2024, where the column does not settle it."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, for numbers such as 1.234, where the file does not settle it."""
    encoding: str | None = None
    """The text encoding, such as `cp1250`, where it is detected wrongly."""
    start: date | dict[int, date] | None = None
    """Day 0 for a `days_since_start` or `weeks_since_start` column. Where the numbers begin again
    each season, give a date for each, as `{2023: 2023-06-05, 2024: 2024-06-13}`."""
    files: dict[str, Self] = {}
    """Settings for the files whose names match a pattern, laid over the folder's."""
    guessed: Names = ()
    """The settings that `init --from` guessed. Their files get a warning until you delete this."""
    questions: Names = ()
    """Open questions, for which the files are refused. Any setting here whose value begins with
    `QUESTION:` is one."""

    @model_validator(mode="before")
    @classmethod
    def _gather_questions(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        settled, questions = without_questions(given)
        if not questions:
            return given
        return settled | {"questions": [*filter(None, as_list(given.get("questions"))), *questions]}

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "ascii")
        except LookupError:
            raise ValueError("Unknown encoding. Try utf-8, cp1252 or cp1250.") from None
        return name

    @field_validator("start", mode="wrap")
    @classmethod
    def _dates_by_season(cls, given: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        try:
            start = validate(given)
        except ValidationError:
            raise ValueError(
                "Give a date, as 2024-06-13, or one for each season, as {2024: 2024-06-13}."
            ) from None
        for season, day in start.items() if isinstance(start, dict) else ():
            if abs(day.year - season) > 1:
                raise ValueError(f"{day} is years from season {season}. Correct one of them.")
        return start

    def for_file(self, name: str) -> Self:
        settings = self
        for pattern, own in self.files.items():
            if names_file(pattern, name):
                changes = {key: getattr(own, key) for key in own.model_fields_set}
                changes["columns"] = settings.columns | own.columns
                changes["values"] = settings.values | own.values
                changes["guessed"] = settings.guessed + own.guessed
                changes["questions"] = settings.questions + own.questions
                settings = settings.model_copy(update=changes)
        return settings

    def with_columns(self, /, **columns: Sequence[str]) -> Self:
        given = {name: tuple(headings) for name, headings in columns.items()}
        return self.model_copy(update={"columns": self.columns | given})

    def with_values(self, /, **values: str) -> Self:
        return self.model_copy(update={"values": self.values | values})


class CountFileSettings(FileSettings):
    blank: Annotated[Literal[0, "missing"] | None, BeforeValidator(_as_zero)] = None
    """What an empty count means: `0` if zeros were never typed, or `missing`. Without it, blanks
    are missing, and counts that are mostly blank and never 0 are refused, if some are small."""
    keep_repeats: bool = False
    """Count every row of a file, even those that look like copies from a join or a paste."""


class TaxonSettings(Settings):
    column: Names = Field(min_length=1)
    """The heading of the taxon's name. A list joins several, such as a species and a stage."""
    count: str
    """The heading of its count."""
    aphids: Names = Field(min_length=1)
    """The taxa that add up to the aphids; `*` matches any text."""
    mummies: Names = ()
    """Those that add up to the mummies."""


class SurveyFileSettings(CountFileSettings):
    taxa: TaxonSettings | None = None
    """For a row for each taxon: the headings of its name (`column`) and its `count`, and the lists
    of taxa that are `aphids` and `mummies`."""
    plant_columns: Names = ()
    """Headings of a column for each plant, with `*` for the plant's name. Several patterns add up,
    as in `["plant*_red", "plant*_green"]`. `plant 1`, `plant 2`, … need no setting."""
    season_start: str | None = Field(None, pattern=r"^(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])$")
    """Month and day, as `"07-01"`, on which a season begins. It is named by that day's year."""


class EnemyFileSettings(CountFileSettings):
    enemy_columns: Names = ()
    """Headings of a column of counts for each enemy, in place of `enemy` and `count`."""


class EventFileSettings(FileSettings):
    harvests: Names = ()
    """Your own words for a harvest, beside `cut` and `harvest`."""
    ignore: Names = ()
    """Events that left the crop standing, such as `hail`. Their rows are skipped in silence."""


class WeatherFileSettings(FileSettings):
    unit: Literal["C", "F", "C/10"] | None = None
    """The temperature unit, used only where the file does not say. `C/10` is tenths of a degree."""
    timezone: str | None = None
    """The field's time zone, such as `America/Toronto`, for files stamped in UTC or with an
    offset."""
    daily_range: float = Field(10, ge=0, le=30)
    """°C between night and day, assumed where there is only a daily mean."""

    @field_validator("timezone")
    @classmethod
    def _known_timezone(cls, name: str | None) -> str | None:
        if name is not None and name not in zoneinfo.available_timezones():
            raise ValueError("Unknown time zone. Use a name such as America/Toronto.")
        return name


class CohortFileSettings(FileSettings):
    stages: Names = ()
    """The headings of a wide file's stages, in order, with the adult last. By default, every
    headed column up to the adult's."""
    interval: float = Field(1, ge=0.01, le=30)
    """Days between censuses in a wide file, which has an egg column for each."""


class LabFileSettings(FileSettings):
    round_counts: bool = False
    """Round counts and densities that were estimated from a sample, rather than refuse them."""
    stage_columns: Names = ()
    """`thermal`: headings of a column of days for each stage, in place of `stage` and `days`."""


class InputSettings(Settings):
    """How the files in `raw/` are read."""

    surveys: SurveyFileSettings = Field(default_factory=SurveyFileSettings)
    emergence: FileSettings = Field(default_factory=FileSettings)
    weather: WeatherFileSettings = Field(default_factory=WeatherFileSettings)
    sites: FileSettings = Field(default_factory=FileSettings)
    enemies: EnemyFileSettings = Field(default_factory=EnemyFileSettings)
    sprays: FileSettings = Field(default_factory=FileSettings)
    events: EventFileSettings = Field(default_factory=EventFileSettings)
    cohorts: CohortFileSettings = Field(default_factory=CohortFileSettings)
    matrices: FileSettings = Field(default_factory=FileSettings)
    lab: dict[str, LabFileSettings] = {}
    """By kind of experiment. Each also takes `round_counts`, for counts estimated from a sample,
    and `thermal` takes `stage_columns`, the headings of a column of days for each stage."""

    @field_validator("lab")
    @classmethod
    def _known_kinds(cls, kinds: dict[str, LabFileSettings]) -> dict[str, LabFileSettings]:
        for kind in kinds.keys() - LAB_KINDS.keys():
            raise ValueError(f"Unknown kind '{kind}'. {suggestion(kind, LAB_KINDS)}")
        for kind, own in kinds.items():
            if kind != "thermal" and any(each.stage_columns for each in (own, *own.files.values())):
                raise ValueError(f"stage_columns is for thermal experiments, not for {kind}.")
        return kinds
