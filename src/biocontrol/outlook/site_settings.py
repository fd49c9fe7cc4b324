"""The parts of the config that one site's outlook uses."""

from datetime import date
from typing import Self

from biocontrol.field.settings import FieldSettings, GammaSettings, Sting, Thresholds
from biocontrol.outlook.settings import DecisionSettings
from biocontrol.projection.settings import CoupledModel, ProjectionSettings, ReleaseSettings


class SiteOutlookSettings(GammaSettings):
    thresholds: Thresholds
    draws: int
    as_of: date | None
    coupled: CoupledModel | None  # without these, no release is planned
    release: ReleaseSettings | None
    sting: Sting
    decision: DecisionSettings

    @classmethod
    def of(
        cls,
        field: FieldSettings,
        draws: int,
        as_of: date | None,
        projection: ProjectionSettings | None = None,
        decision: DecisionSettings | None = None,
    ) -> Self:
        planned = projection if projection and projection.enabled else None
        return cls(
            **{key: getattr(field, key) for key in (*GammaSettings.model_fields, "thresholds")},
            draws=draws,
            as_of=as_of,
            coupled=planned.coupled if planned else None,
            release=planned.release if planned else None,
            sting=field.sting,
            decision=decision or DecisionSettings(),
        )
