"""How good a backtest's forecasts were."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from biocontrol.core.arrays import Floats, running_total
from biocontrol.core.results import Row
from biocontrol.outlook.cases import DAYS_AHEAD

CHANCE_BINS = (0, 0.1, 0.3, 0.5, 0.7, 0.9, 1)
FEW_SEASONS = 20


def brier(chance: Floats | float, passed: Floats) -> float:
    return float(np.mean((chance - passed) ** 2))


def _questions(rows: Sequence[Row]) -> dict[tuple[str, str], list[Row]]:
    questions: dict[tuple[str, str], list[Row]] = {}
    for row in rows:
        questions.setdefault((row["level"], row["horizon"]), []).append(row)
    return dict(sorted(questions.items(), reverse=True))


def _column(rows: Sequence[Row], name: str) -> Floats:
    return np.array([row[name] for row in rows], float)


def with_known_base_rates(forecasts: list[Row]) -> list[Row]:
    """Give each the share that passed among those closed by its date, by Laplace's rule.

    One that passes early waits for its closing date too, or the share would start too high.
    """
    for rows in _questions(forecasts).values():
        closed = np.floor(_column(rows, "closed_on"))
        order = np.argsort(closed)
        known = np.searchsorted(closed[order], np.floor(_column(rows, "as_of")), side="right")
        passed = running_total(_column(rows, "passed")[order])[known]
        for row, rate in zip(rows, (passed + 1) / (known + 2), strict=True):
            row["known_base_rate"] = rate
    return forecasts


def density_skill(forecasts: Sequence[Row]) -> Iterator[Row]:
    for horizon in DAYS_AHEAD:
        if rows := [row for row in forecasts if row["horizon"] == horizon]:
            ours, null = (_column(rows, name).mean() for name in ("crps", "crps_persistence"))
            yield {
                "horizon": horizon,
                "forecasts": len(rows),
                "site_seasons": len({(row["site"], row["season"]) for row in rows}),
                "crps": ours,
                "crps_persistence": null,
                "crps_ratio": ours / null if null else None,
                "coverage": _column(rows, "held").mean(),
            }


def skill(forecasts: Sequence[Row]) -> Iterator[Row]:
    """`base_rate` is that of these same forecasts, which no forecaster could have known."""
    for (level, horizon), rows in _questions(forecasts).items():
        passed, peak = _column(rows, "passed"), _column(rows, "observed_peak")
        ours = brier(_column(rows, "chance"), passed)
        rivals = {
            "base_rate": brier(passed.mean(), passed),
            "known_base_rate": brier(_column(rows, "known_base_rate"), passed),
            "extension": brier(_column(rows, "extension_passed"), passed),
        }
        seasons = len({(row["site"], row["season"]) for row in rows})
        skills = {name: 1 - ours / score for name, score in rivals.items() if score}
        notes = []
        if not rivals["base_rate"]:
            del skills["known_base_rate"]  # it would only show how slowly that rate nears 0 or 1
            notes.append("Every forecast had the same outcome, so the base rate cannot be beaten.")
        if seasons < FEW_SEASONS:
            notes.append(f"Few site-seasons ({seasons}) are behind these scores.")
        low, high = _column(rows, "peak_density_low"), _column(rows, "peak_density_high")
        held = (low <= peak) & (peak <= high)
        yield {
            "level": level,
            "horizon": horizon,
            "forecasts": len(rows),
            "site_seasons": seasons,
            "share_passed": passed.mean(),
            "mean_chance": _column(rows, "chance").mean(),
            "brier": ours,
            **{f"brier_{name}": score for name, score in rivals.items()},
            **{f"skill_{name}": value for name, value in skills.items()},
            "peak_coverage": held[~np.isnan(peak)].mean() if not np.isnan(peak).all() else None,
            "note": " ".join(notes),
        }


def calibration(forecasts: Sequence[Row]) -> Iterator[Row]:
    for (level, horizon), rows in _questions(forecasts).items():
        chance, passed = _column(rows, "chance"), _column(rows, "passed")
        bins = np.digitize(chance, CHANCE_BINS[1:-1])
        for number, (low, high) in enumerate(pairwise(CHANCE_BINS)):
            if (inside := bins == number).any():
                yield {
                    "level": level,
                    "horizon": horizon,
                    "chance_from": low,
                    "chance_to": high,
                    "forecasts": inside.sum(),
                    "mean_chance": chance[inside].mean(),
                    "share_passed": passed[inside].mean(),
                }
