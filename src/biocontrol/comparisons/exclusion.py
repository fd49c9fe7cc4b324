"""Exclusion cages: the enemies' measured effect, beside that estimated from stings."""

from collections.abc import Iterator, Mapping
from typing import Any

from biocontrol.comparisons.layout import find_level
from biocontrol.comparisons.model import ResponseModel
from biocontrol.comparisons.plots import RATIOS, Plots
from biocontrol.comparisons.settings import Exclusion
from biocontrol.core.notes import Note

PARASITOIDS_ONLY = Note(
    "parasitoids_only",
    "note",
    "The estimate from stings counts only parasitoids, but cages keep predators out too.",
    title="Parasitoids only",
)
# A ratio's name, its two kinds of plot, and the name of 1 − that ratio.
MEASURES = (
    ("enemy_effect", "open", "closed", "services_index"),  # Gardiner et al. 2009
    ("cage_effect", "sham", "open", None),
    ("corrected_effect", "sham", "closed", "corrected_index"),
)


def exclusion_rows(
    plots: Plots, models: Mapping[str, ResponseModel], cages: Exclusion
) -> Iterator[dict[str, Any]]:
    layout, factor = models["control"].layout, cages.factor
    treatment = layout.treatments[factor]
    named = {"closed": cages.closed, "open": cages.open, "sham": cages.sham}
    levels = {
        kind: find_level(treatment.levels, name) for kind, name in named.items() if name is not None
    }
    for response in RATIOS:
        model = models[response]
        for measure, top, bottom, index in MEASURES:
            if top not in levels:
                continue
            effect, reason = model.difference(factor, levels[top], levels[bottom])
            ratio, low, high = model.reported(effect)
            notes = model.notes_on((factor,), reason)
            row = {"response": response, "p": effect.p, "df": effect.df, "notes": notes}
            yield row | _measure(measure, f"{top} ÷ {bottom}", ratio, low, high)
            if index:
                meaning = f"({bottom} − {top}) ÷ {bottom}"
                yield row | _measure(index, meaning, 1 - ratio, 1 - high, 1 - low)

    # The closed cages' zeros would make the open plots look less variable than they are.
    model = ResponseModel(plots, layout, "control", among=treatment.of_row == levels["open"])
    if not model.failure:
        effect, reason = model.mean({factor: levels["open"]})
        meaning = "The open plots' mean control, estimated from stings"
        yield _measure("estimated_index", meaning, *model.reported_mean(effect)) | {
            "response": "aphid_days",
            "df": effect.df,
            "reliable": not model.doubtful,
            "notes": [note for note in (reason, PARASITOIDS_ONLY, *model.notes) if note],
        }


def _measure(name: str, meaning: str, value: float, low: float, high: float) -> dict[str, Any]:
    return {"measure": name, "meaning": meaning, "estimate": value, "low": low, "high": high}
