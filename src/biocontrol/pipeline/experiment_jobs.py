"""The jobs that each analyse one file, or need none. All give `Findings`."""

from collections.abc import Iterator

from biocontrol.config import Config
from biocontrol.pipeline.job import Job
from biocontrol.pipeline.manifest import ExperimentManifest


def experiment_jobs(manifest: ExperimentManifest, config: Config) -> Iterator[Job]:
    for item in manifest.of_kind("matrices"):
        yield Job(
            "matrix",
            "matrix",
            {"matrix": item.path},
            config.for_matrix(item.name).model_dump(mode="json"),
        )


def model_jobs(config: Config) -> Iterator[Job]:
    projection = config.projection.model_dump(mode="json")
    thresholds = config.field.thresholds.model_dump(
        mode="json", include={"economic_threshold", "injury_level"}
    )
    yield Job("preference", "model", settings=projection["preference"])
    settings = {name: projection[name] for name in ("coupled", "scenario")}
    yield Job(
        "scenario", "model", settings=settings | {"thresholds": thresholds, "seed": config.seed}
    )
