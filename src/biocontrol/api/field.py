"""The field analysis, without a study's folder."""

from functools import partial

from biocontrol.api.arguments import Data, GivenConfig, Sources, as_config, setting_problems
from biocontrol.api.outcome import Analysis, paths_under
from biocontrol.api.problems import Problems
from biocontrol.comparisons.analysis import comparison_tables
from biocontrol.comparisons.design import read_design
from biocontrol.config import Config
from biocontrol.core.errors import UserError
from biocontrol.core.results import Results
from biocontrol.field.published.analysis import analyse_site
from biocontrol.field.published.mummy_rows import mummy_table
from biocontrol.field.rows import field_tables
from biocontrol.field.stings.effect import estimate_impact
from biocontrol.inputs.field.files import read_field_paths
from biocontrol.inputs.field.study import FieldStudy
from biocontrol.inputs.validated import validated_field_tables
from biocontrol.report.formatting import plural
from biocontrol.study_report.whole import branch_pages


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
) -> Analysis:
    """Estimate how much natural enemies held the pest down, at each site in each season.

    Each input is a DataFrame, a path, or a list of them, with the columns of its kind of file.
    `config` is a dict with the keys of config.yaml, or the path of such a file.

    The result has the tables of results/field as attributes (`summary`, `daily`, `visits` and so
    on) and those of results/comparisons (`contrasts`, `tests`, `pooled` and so on; its `means` is
    `treatment_means`, and its `notes` is `comparison_notes`), with `problems` and `charts`.
    Refused or doubtful input gives an `InputWarning`, and `UserError` is raised if no site can
    be analysed.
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
    _refuse_study_settings(settings)
    sources.reader.labels = settings.design.columns
    paths = {"surveys": sources.add("surveys", surveys)}
    paths |= {kind: sources.add(kind, data) for kind, data in given.items() if data is not None}
    study = FieldStudy(read_field_paths(sources.reader, paths, settings.inputs), settings.as_of)
    checked = list(study.sites())
    roster = [site.roster_entry for site in checked]
    unused = setting_problems(settings, ("sites", "field", "design"), roster)
    problems = Problems([*study.problems, *unused], sources.index_label)
    results = []
    for site in checked:
        if site.records is not None:
            own = settings.field_of(site.site), settings.seed
            result = analyse_site(site.records, site.period, *own)
            impact = estimate_impact(site.records, site.period, result.collections, *own)
            results.append((result, impact))
    if not results:
        cut = f"Only visits up to as_of, {settings.as_of}, were read." if settings.as_of else ""
        raise problems.nothing_to_analyse(cut)
    tables = field_tables(results, roster, study.problems, settings.field_of)
    tables |= mummy_table((result.records, result.collections) for result, _ in results)
    compared_inputs = ["surveys", "emergence"] if settings.design.treatments else []
    known = tables | validated_field_tables(study, compared_inputs)
    so_far = Results.of_tables({schema.path: table for schema, table in known.items()})
    tables |= comparison_tables(so_far, roster, read_design(roster, settings.design, "config"))
    compared = paths_under("comparisons")
    compared["treatment_means"] = compared.pop("means")
    compared["comparison_notes"] = compared.pop("notes")
    problems.warn()
    return Analysis(
        f"Field analysis of {plural(len(roster), 'site-season')}",
        {schema.path: table for schema, table in tables.items()},
        paths_under("field") | compared,
        problems,
        partial(branch_pages, config=settings),
        settings.labels,
    )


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
