"""Seasons that the config says are over, and the advice wherever one is called unfinished."""

HOW_TO_FINISH = "If a season is over, give its year as field.finished_through in the config."


def declared_over(season: int, finished_through: int | None) -> bool:
    return finished_through is not None and season <= finished_through
