"""Reading and checking a whole study in memory, for `biocontrol check` and `read_study`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from biocontrol.config import Config
from biocontrol.core.errors import UserError
from biocontrol.core.gathered import Gathered
from biocontrol.core.names import name_key
from biocontrol.core.problems import Problem
from biocontrol.inputs.cohorts.records import Cohort
from biocontrol.inputs.experiments.files import Named, read_experiments
from biocontrol.inputs.experiments.records import Experiment
from biocontrol.inputs.field.roster import RosterEntry
from biocontrol.inputs.field.study import FieldStudy
from biocontrol.inputs.folders import no_data_message, stray_files
from biocontrol.inputs.sheets.reader import Reader
from biocontrol.lab.settings import KIND_OF_TARGET
from biocontrol.steps.cohort_links import with_consumption
from biocontrol.steps.study_checks import absent_inputs, has_data, study_problems


@dataclass(frozen=True)
class CheckedStudy:
    folder: Path
    config: Config
    field: FieldStudy
    roster: list[RosterEntry]
    reader: Reader  # of the experiments
    experiments: list[tuple[str, Named]]  # each with its kind
    problems: list[Problem]

    @classmethod
    def read(cls, folder: Path, config: Config) -> Self:
        field = FieldStudy.read(folder, config.inputs, config.as_of, config.design.columns)
        roster = [site.roster_entry for site in field.sites()]
        reader = Reader(folder)
        experiments = list(read_experiments(reader, config.inputs))
        found = [*field.problems, *reader.problems]
        if not (roster or experiments or found or field.rows.weather):
            raise UserError(no_data_message(folder))
        names = [(kind, each.name) for kind, each in experiments]
        problems = study_problems(found, stray_files(folder), config, roster, names, folder)
        return cls(folder, config, field, roster, reader, experiments, problems)

    @property
    def awaits_counts(self) -> bool:
        """Whether it has weather, but nothing to analyse yet, as before a season's first visit."""
        return bool(self.field.rows.weather) and not has_data(self.folder)

    def reasons_to_stop(self) -> list[str]:
        """What a run would stop at, found by trying the steps that can stop it."""
        config, reasons = self.config, absent_inputs(self.folder, self.config)
        if config.from_experiments and not reasons:
            try:
                config = self._with_estimates()
            except UserError as error:
                reasons.append(str(error))
        try:
            cohorts = (each for _, each in self.experiments if isinstance(each, Cohort))
            with_consumption(config, cohorts)
        except UserError as error:
            reasons.append(str(error))
        return reasons

    def _with_estimates(self) -> Config:
        """Fit only the experiments that the config draws on. Resampling changes no estimate."""
        # Imported here, so that other studies do not wait for the fitting libraries to load.
        from biocontrol.steps.experiments import lab
        from biocontrol.steps.lab_links import with_estimates

        config, found = self.config, []
        needed = {
            (KIND_OF_TARGET[target], name_key(source.experiment))
            for target, source in config.from_experiments.items()
        }
        for _, each in self.experiments:
            if isinstance(each, Experiment) and (each.kind, name_key(each.name)) in needed:
                found.append(lab(each, config, resample=False))
        return with_estimates(config, Gathered(found).results())
