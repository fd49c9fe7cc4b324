"""The field analysis, without a study's folder."""

from datetime import date
from functools import cached_property, partial

from threadpoolctl import threadpool_limits

from biocontrol.api.arguments import (
    Data,
    GivenConfig,
    Sources,
    as_config,
    as_date,
    setting_problems,
)
from biocontrol.api.outcome import Analysis, paths_under
from biocontrol.api.problems import Problems
from biocontrol.config import Config
from biocontrol.core.errors import UserError
from biocontrol.core.gathered import Gathered
from biocontrol.field.rows import StudyFacts
from biocontrol.inputs.field.files import read_field_paths
from biocontrol.inputs.field.study import FieldStudy
from biocontrol.inputs.validated import validated_field_tables
from biocontrol.report.formatting import plural
from biocontrol.steps import field, outlook, projection
from biocontrol.steps.records import in_table_order, listing, record_tables, season_tables
from biocontrol.steps.tables import SCHEMA_OF, Tables, named
from biocontrol.study_report.whole import branch_pages

# As in the workflow's jobs. More threads reorder the sums of draws, which changes the last digits.
one_thread = partial(threadpool_limits, limits=1)


class FieldAnalysis(Analysis):
    """The tables of results/field and results/comparisons, and what can be computed from them."""

    def __init__(self, title: str, tables: Tables, config: Config, problems: Problems) -> None:
        self._tables, self._config, self._problems = tables, config, problems
        compared = paths_under("comparisons")
        compared["treatment_means"] = compared.pop("means")
        compared["comparison_notes"] = compared.pop("notes")
        compared |= {"taylor": "sampling/taylor", "plants_needed": "sampling/sample_size"}
        pages, paths = partial(branch_pages, config=config), paths_under("field") | compared
        super().__init__(title, _results(tables), paths, problems, pages, config.labels)

    @cached_property
    def outlook(self) -> Analysis:
        """The tables of results/outlook, for the seasons in progress. It has no backtest."""
        found = outlook.outlook_tables(self._forecasts, self._config)
        paths = {k: path for k, path in paths_under("outlook").items() if "backtest" not in k}
        return self._with("Outlook", found, paths)

    @cached_property
    def projection(self) -> Analysis:
        """The tables of results/projection: each site's, and the published models' own."""
        with one_thread():
            found = Gathered([projection.projection(self._tables, self._config), self._scenario])
        tables = projection.projection_tables(found, self._config)
        return self._with("Projection", tables, paths_under("projection"))

    @cached_property
    def release(self) -> Analysis:
        """The tables of results/release: the releases that keep a field under its injury level."""
        with one_thread():
            found = outlook.release(Gathered([self._forecasts, self._scenario]), self._config)
        return self._with("Release plans", found, paths_under("release"))

    @cached_property
    def _forecasts(self) -> Tables:
        with one_thread():
            ensemble = outlook.ensemble(self._tables, self._config)
            return {**ensemble, **outlook.outlook({**self._tables, **ensemble}, self._config)}

    @cached_property
    def _scenario(self) -> Tables:
        return projection.scenario({}, self._config) if self._config.projection.enabled else {}

    def _with(self, title: str, found: Tables, paths: dict[str, str]) -> Analysis:
        tables, config = _results({**self._tables, **found}), self._config
        pages = partial(branch_pages, config=config)
        return Analysis(title, tables, paths, self._problems, pages, config.labels)

    def __repr__(self) -> str:
        return f"{super().__repr__()}\n  .outlook, .projection and .release, made when asked for"


def _results(tables: Tables) -> Tables:
    return {name: table for name, table in tables.items() if name in SCHEMA_OF}


def analyse_field(
    surveys: Data,
    emergence: Data | None = None,
    weather: Data | None = None,
    config: GivenConfig = None,
    *,
    sites: Data | None = None,
    enemies: Data | None = None,
    sprays: Data | None = None,
    events: Data | None = None,
    as_of: date | str | None = None,
) -> FieldAnalysis:
    """Estimate how much natural enemies held the pest down, at each site in each season.

    Parameters
    ----------
    surveys
        The counts of aphids, with any mummies and dissections. Like each other input, it is a
        DataFrame, a path, or a list of them, with the columns of its kind of file.
    emergence, weather
        When collected mummies gave wasps, and temperatures.
    config
        A dict with the keys of config.yaml, or the path of such a file.
    sites, enemies, sprays, events
        Each site's station and threshold period, counts of other enemies, sprays, and harvests.
    as_of
        A day, such as "2024-07-15". Only what was known at its end is used.

    Returns
    -------
    FieldAnalysis
        The tables of results/field (`impact`, `summary`, `daily` and so on) and of
        results/comparisons (`pooled`, `contrasts` and so on) as DataFrames. The latter's `means`
        is `treatment_means`, and its `notes` is `comparison_notes`. `taylor` and `plants_needed`
        are the tables of results/sampling. It also has `problems` and `charts`.
        Its `outlook`, `projection` and `release` hold the tables of those folders, and
        each is computed only when it is asked for.

    Raises
    ------
    UserError
        If the config has a mistake, or no site can be analysed. Other faults in the input give an
        `InputWarning`.

    Examples
    --------
    >>> result = analyse_field("counts.csv", as_of="2024-07-15")  # doctest: +SKIP
    >>> result.impact[["site", "cad_ratio", "reliable"]]  # doctest: +SKIP
    >>> result.outlook.summary[["site", "chance_above_threshold"]]  # doctest: +SKIP
    """
    given = {
        "emergence": emergence,
        "weather": weather,
        "sites": sites,
        "enemies": enemies,
        "sprays": sprays,
        "events": events,
    }
    settings, sources = as_config(config), Sources()
    if as_of is not None:
        settings = settings.model_copy(update={"as_of": as_date(as_of)})
    _refuse_study_settings(settings)
    sources.reader.labels = settings.design.columns
    paths = {"surveys": sources.add("surveys", surveys)}
    paths |= {kind: sources.add(kind, data) for kind, data in given.items() if data is not None}
    study = FieldStudy(read_field_paths(sources.reader, paths, settings.inputs), settings.as_of)
    checked = in_table_order(study.sites())
    roster = [site.roster_entry for site in checked]
    unused = setting_problems(settings, ("sites", "field", "design"), roster)
    problems = Problems([*study.problems, *unused], sources.index_label)
    if not any(site.records for site in checked):
        cut = f"Only visits up to as_of, {settings.as_of}, were read." if settings.as_of else ""
        raise problems.nothing_to_analyse(cut)

    # The whole study is one shard.
    tables = record_tables(checked) | season_tables(checked, StudyFacts.of(roster, study.problems))
    tables["study_roster"] = listing(roster)
    if settings.design.treatments:
        tables |= named(validated_field_tables(study, ["surveys", "emergence"]))
    with one_thread():
        for step in (*field.SITE_STEPS, *field.STUDY_STEPS):
            tables |= step(tables, settings)
    problems.warn()
    title = f"Field analysis of {plural(len(roster), 'site-season')}"
    return FieldAnalysis(title, tables, settings, problems)


def _refuse_study_settings(config: Config) -> None:
    """These take their values from other files of a study, which one call does not have."""
    advice = "or put the files in a study and use run_study."
    if config.from_experiments:
        raise UserError(
            "from_experiments needs a study's raw/lab folder. Remove it and give the values "
            f"themselves, which analyse_experiment estimates; {advice}"
        )
    blocks = {"field": config.field}
    blocks |= {f"sites.{site}.field": config.field_of(site) for site in config.sites}
    for block, settings in blocks.items():
        for name, predator in settings.predators.items():
            if predator.cohort:
                raise UserError(
                    f"{block}.predators.{name}.cohort needs a study's raw/cohorts folder. Give "
                    f"the predator's consumption instead, {advice}"
                )
