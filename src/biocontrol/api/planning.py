"""Planning next season's sampling."""

import json
import os

from biocontrol.api.charts import Chart
from biocontrol.api.field import one_thread
from biocontrol.api.outcome import TableSet
from biocontrol.api.problems import Problems
from biocontrol.api.stored import run_study, study_folder
from biocontrol.config import config_from, study_config
from biocontrol.core.results import Results
from biocontrol.inputs.folders import files_of_kind
from biocontrol.pipeline.locations import RAW, RESULTS
from biocontrol.planning import pages
from biocontrol.planning.plans import Progress, try_plans
from biocontrol.planning.power import trial_rows
from biocontrol.planning.seasons import Models
from biocontrol.planning.tables import PLANS, REPLICATES
from biocontrol.report.html import json_in_words


class SamplingPlans(TableSet):
    """The tables `plans` and `replicates`, with the `advice` that follows, and a `chart`."""

    advice: list[str]
    chart: Chart


def plan_sampling(
    folder: str | os.PathLike[str] | None = None,
    *,
    width: float | None = None,
    difference: float | None = None,
    progress: Progress | None = None,
) -> SamplingPlans:
    """Do what `biocontrol plan` does, but save nothing of the plan.

    Parameters
    ----------
    folder
        A study, which is run first if its results are not current. Without one, or without
        surveys, the simulated seasons are those of the soybean aphid.
    width
        The wanted width of the 95% interval for one field's reduction, in percentage points.
    difference
        The reduction by a treatment that a trial should detect, in percent. This and `width` take
        the place of those in the config's `sampling` block.
    progress
        A function that is given the number of plans tried so far, and the number in all.

    Returns
    -------
    SamplingPlans
        `plans` and `replicates` as DataFrames, `advice` as a list of paragraphs, and a `chart`.

    Raises
    ------
    UserError
        If the config has a mistake, or the study cannot be run.

    Examples
    --------
    >>> planned = plan_sampling("my-study", width=25)  # doctest: +SKIP
    >>> planned.plans.query("cheapest")  # doctest: +SKIP
    """
    given = {"width": width, "difference": difference}
    overrides = {"sampling": {key: value for key, value in given.items() if value is not None}}
    config, results = config_from(overrides), Results.of_tables({})
    if folder is not None:
        study = study_folder(folder)
        config = study_config(study, overrides)
        if files_of_kind(study / RAW, "surveys"):
            run_study(study)
            results = Results(study / RESULTS)
    models, wanted, words = Models.of(results), config.sampling.width, config.labels.words
    with one_thread():
        plans = try_plans(models, config, progress or (lambda done, total: None))
    trial = trial_rows(results, config.sampling.difference)

    tables = {"plans": PLANS.from_rows(plans), "replicates": REPLICATES.from_rows(trial)}
    planned = SamplingPlans(f"{len(plans)} sampling plans", tables, Problems([]))
    paragraphs = [models.description(), pages.advice(plans, wanted), *pages.trial_advice(trial)]
    planned.advice = list(map(words, paragraphs))
    figure = pages.plan_figure(plans, wanted)
    planned.chart = Chart(words(figure.caption), json.loads(json_in_words(figure.json, words)))
    return planned
