"""The comparisons and the overall answer, in plain sentences."""

from collections import Counter
from collections.abc import Iterator

from biocontrol.comparisons.notes import NOT_POOLED, as_notes, note_rows
from biocontrol.comparisons.plots import NAMES, SHARES
from biocontrol.core.estimate import SIGNIFICANT
from biocontrol.core.notes import Note
from biocontrol.core.results import Results, Row
from biocontrol.core.wording import ENEMY, PEST, PESTS, UNIT
from biocontrol.report.formatting import (
    day,
    full_date,
    listed,
    number,
    p_words,
    percent,
    plural,
    reduction,
)

RESPONSE_UNITS = {
    "aphid_days": f"{PEST}-days per {UNIT}",
    "peak": f"{PESTS} per {UNIT}",
    "growth_rate": "per day",
    "parasitism": "%",
    "control": f"% of {PEST}-days removed",
}
DATES_NAMED = 6
DATE_WARNINGS_SHOWN = 3


def title(response: str) -> str:
    return NAMES[response].capitalize()


def degrees(df: float) -> str:
    return f"{round(df, 1):g}"


def adjusted_factors(contrasts: list[Row]) -> set[tuple[str, str]]:
    """Each response and treatment with several tests, which Holm's method then corrected."""
    tests = Counter((row["response"], row["factor"]) for row in contrasts if row["p"] is not None)
    return {family for family, count in tests.items() if count > 1}


def change(response: str, value: float | None) -> str:
    """A ratio or a difference, such as `12% lower`."""
    if value is None:
        return "without limit"
    if response in SHARES:
        size = f"{number(100 * abs(value), 2)} percentage points"
    elif response == "growth_rate":
        size = f"{number(abs(value), 2)} a day"
    elif value >= 2:
        return f"{number(value, 2)} times as high"
    else:
        value -= 1
        size = f"{percent(abs(value))}%"
    return f"{size} {'lower' if value < 0 else 'higher'}"


def contrast_sentences(rows: list[Row]) -> list[str]:
    adjusted = adjusted_factors(rows)
    return [contrast_sentence(row, (row["response"], row["factor"]) in adjusted) for row in rows]


def contrast_lines(rows: list[Row]) -> Iterator[str]:
    """The same in brief, where the response has been named."""
    adjusted = adjusted_factors(rows)
    for row in rows:
        response, factor = row["response"], row["factor"]
        if row["p"] is None:
            yield contrast_sentence(row)
            continue
        subject = f"Each unit of {factor}"
        if row["level"] is not None:
            subject = f"{factor} {row['level']} against {row['reference']}"
        size, low, high = (change(response, row[end]) for end in ("estimate", "low", "high"))
        p = p_words(row["p_adjusted"], (response, factor) in adjusted)
        yield f"{subject}: {size} (95% CI {low} to {high}; {p})."


def contrast_sentence(row: Row, adjusted: bool = False) -> str:
    response = row["response"]
    if row["level"] is None:
        where, kind = f"for each unit of {row['factor']}", "change"
    else:
        where, kind = (
            f"with {row['factor']} {row['level']} than with {row['reference']}",
            "difference",
        )
    if row["estimate"] is None:
        subject = row["factor"] if row["level"] is None else f"{row['factor']} {row['level']}"
        return f"The effect of {subject} cannot be estimated. {row['note'] or ''}".strip()
    verb = "were" if response == "aphid_days" else "was"
    size = change(response, row["estimate"])
    if row["p"] is None:
        return f"{title(response)} {verb} {size} {where}. {row['note'] or ''}".strip()
    allowed = f"{change(response, row['low'])} to {change(response, row['high'])}"
    p = p_words(row["p_adjusted"], adjusted)
    if row["p_adjusted"] < SIGNIFICANT:
        return f"{title(response)} {verb} {size} {where} (95% interval: {allowed}; {p})."
    if row["level"] is not None:
        where = f"between {row['factor']} {row['level']} and {row['reference']}"
    corrected = ", once the number of comparisons is allowed for" if row["p"] < SIGNIFICANT else ""
    subject = "It" if row["level"] is None else row["level"]
    return (
        f"There was no clear {kind} in {NAMES[response]} {where}{corrected} ({p}). "
        f"{subject} could be anything from {allowed}."
    )


def interaction_sentence(test: Row) -> str:
    return (
        f"The treatments interact ({test['term']}, {p_words(test['p'])}), so one's average effect "
        "can mislead: see the means of their combinations."
    )


def extent(plots: list[Row], study: list[Row] | None = None) -> str:
    """Rows of comparisons/plots, counted as regrowths or seasons if the study's plots recur."""

    def distinct(rows: list[Row]) -> int:
        return len({row["parent_site"] or row["site"] for row in rows})

    study, whole = study or plots, distinct(plots)
    if distinct(study) == len(study):
        return plural(whole, "plot")
    part = "regrowth" if any(plot["cycle"] for plot in plots) else "season"
    return f"{plural(len(plots), part)} of {plural(whole, 'plot')}"


def period(row: Row) -> str:
    return f"{row['season']}, regrowth {row['cycle']}" if row["cycle"] else str(row["season"])


def over_time_sentence(test: Row, several_periods: bool) -> str:
    verdict = "changed" if test["p"] < SIGNIFICANT else "did not clearly change"
    subject = f"In {period(test)}, the" if several_periods else "The"
    return (
        f"{subject} effect of {test['term']} on density {verdict} from date to date (F = "
        f"{number(test['statistic'])} on {degrees(test['df'])} and {degrees(test['df_residual'])} "
        f"df, {p_words(test['p'])}, adjusted for repeated visits)."
    )


def over_time_tally(tests: list[Row]) -> list[str]:
    """One sentence, or none if nothing was tested."""
    tested = [test for test in tests if test["p"] is not None]
    clear = [test["term"] for test in tested if test["p"] < SIGNIFICANT]
    if not clear:
        return ["No effect that was tested clearly changed from date to date."] if tested else []
    terms = listed(list(dict.fromkeys(clear)))
    of = f" ({len(clear):,} of {len(tested):,} tests)" if len(tested) > 1 else ""
    return [f"The effect of {terms} changed from date to date{of}."]


def by_date_sentence(rows: list[Row], several_periods: bool) -> str:
    """From one treatment's rows of comparisons/by_date that have a P."""
    factor, adjusted = rows[0]["factor"], len(rows) > 1
    clear = [row for row in rows if row["p_adjusted"] < SIGNIFICANT]
    if not clear:
        least = p_words(min(row["p_adjusted"] for row in rows), adjusted)
        return (
            f"On no single date did a level of {factor} clearly differ from {rows[0]['reference']} "
            f"({plural(len(rows), 'comparison')}, smallest {least})."
        )
    dates = sorted({row["date"] for row in clear})
    when = plural(len(dates), "date")
    if len(dates) <= DATES_NAMED:
        when = listed([full_date(each) if several_periods else day(each) for each in dates])
    return (
        f"A level of {factor} clearly differed from {rows[0]['reference']} on {when} "
        f"({len(clear):,} of {plural(len(rows), 'comparison')} with "
        f"{'adjusted ' if adjusted else ''}P < 0.05)."
    )


def exclusion_sentences(rows: list[Row]) -> list[str]:
    """From the rows of comparisons/exclusion."""
    measures = {row["measure"]: row for row in rows if row["response"] == "aphid_days"}
    compared = {
        "enemy_effect": "with natural enemies than in the closed cages",
        "cage_effect": "in the sham cages than in the open plots",
        "corrected_effect": "in the sham cages than in the closed ones",
    }
    sentences = [
        _cage_sentence(measures[name], where)
        for name, where in compared.items()
        if name in measures
    ]
    measured, estimated = (measures.get(f"{name}_index") for name in ("services", "estimated"))
    if measured and estimated and None not in (measured["estimate"], estimated["estimate"]):
        verdict = _disagreement(measured, estimated)
        if not estimated["reliable"]:
            verdict = " That estimate is not reliable, so do not quote it."
        sentences.append(
            f"The reduction measured with cages is {_share(measured)}, and that estimated from "
            f"stings in the open plots is {_share(estimated)}.{verdict}"
        )
    return sentences


def _cage_sentence(row: Row, where: str) -> str:
    if row["estimate"] is None:
        return (
            f"{PEST.capitalize()}-days {where.replace('than', 'and')} cannot be compared. "
            f"{row['note']}"
        )
    found = f"Measured with cages, {PEST}-days were {change('aphid_days', row['estimate'])} {where}"
    if row["p"] is None:
        return f"{found}. {row['note']}"
    low, high = (change("aphid_days", row[end]) for end in ("low", "high"))
    unclear = ", which is no clear difference" if row["p"] >= SIGNIFICANT else ""
    return f"{found}{unclear} (95% interval: {low} to {high}; {p_words(row['p'])})."


def _share(row: Row) -> str:
    if None in (row["low"], row["high"]):
        return f"{percent(row['estimate'])}%"
    return f"{percent(row['estimate'])}% ({percent(row['low'])}% to {percent(row['high'])}%)"


def _disagreement(measured: Row, estimated: Row) -> str:
    if None in (measured["low"], measured["high"], estimated["low"], estimated["high"]):
        return ""
    if estimated["high"] < measured["low"]:
        return (
            " The estimate falls short: other enemies may have acted, the wasps may have disturbed "
            f"or fed on {PESTS}, or the samples missed much of the parasitism."
        )
    if estimated["low"] > measured["high"]:
        return f" The estimate is too large: something else may have limited the caged {PESTS}."
    return ""


def pooled_sentences(results: Results, row: Row) -> list[str]:
    """A row of comparisons/pooled: the answer from reliable estimates, then that from all."""
    if row["estimate"] is None:
        sentences = [pooled_notes(results, row)[0].text]
    else:
        sentences = _pooled_answer(row)
    if row["all_estimate"] is not None and row["all_site_seasons"] > row["site_seasons"]:
        sentences.append(
            f"For comparison only, all {row['all_site_seasons']:,} estimates, reliable or not, "
            f"give a reduction in {NAMES[row['response']]} of {reduction(row['all_estimate'])} "
            f"({reduction(row['all_high'])} to {reduction(row['all_low'])})."
        )
    return sentences


def _pooled_answer(row: Row) -> list[str]:
    if row["sites"] == 1:
        over = f"the site's {row['site_seasons']} seasons or regrowths"
        typical, new = "in a typical one", "another"
    else:
        over = plural(row["sites"], "site")
        typical, new = "at the typical site", "a new field like them"
    if row["all_site_seasons"] > row["site_seasons"]:
        over += " with reliable estimates"
    sentences = [
        f"Estimated from stings over {over}, the {ENEMY} reduced {NAMES[row['response']]} by "
        f"{reduction(row['estimate'])} {typical} (95% interval: {reduction(row['high'])} to "
        f"{reduction(row['low'])})."
    ]
    if row["new_low"] is not None:
        sentences.append(
            f"In {new}, expect {reduction(row['new_high'])} to {reduction(row['new_low'])}."
        )
    return sentences


def pooled_notes(results: Results, row: Row, **about: str) -> list[Note]:
    return as_notes(note_rows(results, "pooled", response=row["response"], **about))


def left_out(results: Results, row: Row) -> list[str]:
    """Sentences that count the site-seasons which were not pooled."""
    return [note.text for note in pooled_notes(results, row, code=NOT_POOLED)]


def covariate_sentence(row: Row) -> str:
    name = row["covariate"]
    if row["p"] is None:
        return f"The effect of {name} on control cannot be tested. {row['note'] or ''}".strip()
    trend = "rose" if row["estimate"] > 0 else "fell"
    verdict = trend if row["p"] < SIGNIFICANT else "did not clearly change"
    return (
        f"Control {verdict} with {name} ({p_words(row['p'])}). The fitted reduction in "
        f"{NAMES[row['response']]} goes from {reduction(row['ratio_at_least'])} at "
        f"{number(row['least'])} to {reduction(row['ratio_at_greatest'])} at "
        f"{number(row['greatest'])}. {row['note'] or ''}"
    ).strip()


def headlines(contrasts: list[Row], tests: list[Row], exclusion: list[Row]) -> list[str]:
    """What the experiment did to aphid-days. The cages have sentences of their own."""
    rows = [row for row in contrasts if row["response"] == "aphid_days"]
    if exclusion and len({row["factor"] for row in rows}) == 1:
        rows = []
    interactions = clear_interactions(tests, contrasts, "aphid_days")
    return [*exclusion_sentences(exclusion), *interactions, *contrast_sentences(rows)]


def date_warnings(results: Results) -> list[Note]:
    """The plots' notes that change what a comparison means."""
    return as_notes(note_rows(results, "plots", rank="serious"))[:DATE_WARNINGS_SHOWN]


def tally(contrasts: list[Row], tests: list[Row]) -> str:
    """Several findings on aphid-days in one sentence, which stands for none of them."""
    rows = [row for row in contrasts if row["response"] == "aphid_days" and row["p"] is not None]
    if not rows:
        return f"The treatments' effects on {PEST}-days could not be tested."
    clear = sum(row["p_adjusted"] < SIGNIFICANT for row in rows)
    interactions = clear_interactions(tests, contrasts, "aphid_days")
    interact = ", but the treatments interact" if interactions else ""
    found, some = ("a", f"{clear:,} of ") if clear else ("no", "")
    return (
        f"The experiment found {found} clear difference in {PEST}-days in {some}its "
        f"{plural(len(rows), 'comparison')}{interact}."
    )


def clear_interactions(tests: list[Row], contrasts: list[Row], response: str) -> list[str]:
    single = {row["factor"] for row in contrasts}
    return [
        interaction_sentence(test)
        for test in tests
        if test["response"] == response and test["term"] not in single
        if test["p"] is not None and test["p"] < SIGNIFICANT
    ]
