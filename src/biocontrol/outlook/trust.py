"""How sharply a chance may be put, given the study's own track record."""

from collections.abc import Iterator

from biocontrol.core.results import Results, Row
from biocontrol.report.blocks import Cell
from biocontrol.report.formatting import chance, plural, value_cell

UNLIKELY, LIKELY = 0.2, 0.8
ROUGH = f"unlikely (under {UNLIKELY:.0%} by the model), possible, or likely (over {LIKELY:.0%})"
AHEAD = {"next_visit": "the next visit", "7_days": "7 days ahead", "14_days": "14 days ahead"}
PASSED_ON = {
    "chance_above_threshold": "passed_threshold_on",
    "chance_above_injury": "passed_injury_on",
}
REASONS = {"untested": "untested", "not_shown": "no skill shown"}


class TrackRecord:
    def __init__(self, results: Results) -> None:
        self.rows = {row["horizon"]: row for row in results.rows("outlook/track_record")}

    def skill(self, horizon: str) -> str:
        return str(self.rows[horizon]["skill"]) if horizon in self.rows else "untested"

    def cell(self, row: Row, column: str) -> Cell:
        """A chance of `outlook/summary`. The season's is as good as the longest horizon tested."""
        share, skill = row[column], self.skill("7_days" if "_7_days" in column else "14_days")
        if column in PASSED_ON and row.get(PASSED_ON[column]):
            return Cell("passed", share)
        if share is None or skill == "shown":
            return value_cell(share, chance)
        word = "unlikely" if share < UNLIKELY else "likely" if share > LIKELY else "possible"
        return Cell(word, share, detail=f"({REASONS[skill]})")

    def verdict(self, horizon: str) -> str:
        if self.skill(horizon) == "untested":
            return "too few to tell"
        if self.skill(horizon) == "shown":
            return "better than no change"
        ahead = self.rows[horizon]["crps_ratio"] < 1
        return "not clearly better than no change" if ahead else "no better than no change"

    def sentences(self) -> Iterator[str]:
        """The record for 7 and 14 days, and what follows for the chances."""
        horizons = ("7_days", "14_days")
        untested = [each for each in horizons if self.skill(each) == "untested"]
        tested = [each for each in horizons if each not in untested]
        for horizon in tested:
            row = self.rows[horizon]
            subject = "In this study, the outlook" if horizon == tested[0] else "That"
            yield (
                f"{subject} for {AHEAD[horizon]} has been "
                f"{self.verdict(horizon)}: {row['crps_ratio']:.2f} times its error, over "
                f"{plural(row['forecasts'], 'forecast')}."
            )
        if untested:
            days = " or ".join(each.removesuffix("_days") for each in untested)
            yield (
                f"This study has no track record yet for {days} days ahead: too few forecasts "
                "have been checked against a later visit."
            )
        week, longer = (self.skill(each) != "shown" for each in horizons)
        if week or longer:
            which = "for 14 days and the season" if longer else "for 7 days"
            which = "" if week and longer else f" {which}"
            yield f"So the chances{which} are put only as {ROUGH}."
