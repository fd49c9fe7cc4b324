"""The field results in sentences and warnings, from the rows of `site_answers`."""

from collections import Counter
from collections.abc import Iterator, Sequence

from biocontrol.core.results import Row
from biocontrol.core.wording import A_UNIT, ENEMY, PEST, PESTS
from biocontrol.field.answers import (
    STATUSES,
    doubts,
    has_enemy_records,
    has_sting_estimate,
    is_doubtful,
)
from biocontrol.field.default_thresholds import DENSITIES, default_caution
from biocontrol.field.pages.verdicts import LEVELS, fields_kept, level_name, sides, verdict_clauses
from biocontrol.report.blocks import Caution
from biocontrol.report.formatting import (
    day,
    estimate_cell,
    from_to,
    in_words,
    percent,
    plural,
    reduction_cell,
    site_name,
)

WITHOUT_ANSWER = {
    "invalid": "Some of its input was refused, so it was not analysed.",
    "no_aphids": f"No {PESTS} were seen.",
}


def agent(*rows: Row) -> str:
    """What γ stands for at these sites."""
    return "the counted mortality" if any(row["causes"] for row in rows) else f"the {ENEMY}"


def doubt_sentence(row: Row) -> str:
    """For a site whose estimate is not reliable."""
    reasons = "; ".join(map(_within_sentence, doubts(row)))
    return f"The estimate from stings is not reliable here, so do not quote it: {reasons}."


def _within_sentence(title: str) -> str:
    return title[0].lower() + title[1:]


def site_answer(row: Row, brief: bool = False) -> str:
    """`brief` leaves out the field's own peak, where there is an effect to tell."""
    if row["status"] in WITHOUT_ANSWER:
        return WITHOUT_ANSWER[row["status"]]
    if has_sting_estimate(row):
        sentences = [_with_verdict(_sting_effect(row), row), *_qualifications(row)]
        if is_doubtful(row):
            sentences.insert(0, doubt_sentence(row))
    elif published := _published_effect(row):
        sentences = [_with_verdict(published, row)]
    elif row["sting_peak_density"] is None:
        return f"There are too few dates with {PESTS} to fit a curve."
    else:
        why = "No visits fall within the threshold period, so the"
        if row["threshold_end"] is not None:
            why = "Without counts of mummies or dissections, the"
        return f"{_with_verdict(_own_peak(row), row)} {why} {ENEMY}'s effect is unknown."
    if not brief and row["sting_peak_density"] is not None:
        sentences.append(f"{_own_peak(row)}.")
    return " ".join(sentences)


def _reduction(row: Row, name: str) -> str:
    return in_words(reduction_cell(row, name))


def _published_measure(row: Row, prefix: str = "") -> tuple[str, str] | None:
    """What the published method says was reduced, and by how much."""
    for what, name in (("the peak", "gamma_peak"), (f"{PEST}-days", "r_cad")):
        if row[prefix + name] is not None:
            rising = name == "gamma_peak" and row["status"] == "provisional"
            return f"{PEST} numbers" if rising else what, _reduction(row, prefix + name)
    return None


def _reduced(row: Row, subject: str) -> str:
    return f"{subject} has so far reduced" if row["in_progress"] else f"{subject} reduced"


def _sting_effect(row: Row) -> str:
    if row["none_found"]:
        if (least := row["sting_peak_ratio_low"]) is None:
            return f"No {ENEMY} was found"
        return (
            f"No {ENEMY} was found, and one that was missed could have reduced the peak by up to "
            f"{percent(1 - least)}%"
        )
    source = "By that estimate" if is_doubtful(row) else "Estimated from stings"
    reduced = _reduced(row, f"the {ENEMY}")
    return (
        f"{source}, {reduced} the peak by "
        f"{_reduction(row, 'sting_peak_ratio')} and {PEST}-days by "
        f"{_reduction(row, 'sting_cad_ratio')}"
    )


def _published_effect(row: Row) -> str | None:
    if not (measure := _published_measure(row)):
        return None
    what, reduction = measure
    subject = agent(row) + (f" ({row['causes']})" if row["causes"] else "")
    return f"By the published method, {_reduced(row, subject)} {what} by {reduction}"


def _qualifications(row: Row) -> Iterator[str]:
    """What goes with an estimate from stings: the published method's, and any other causes."""
    if not row["none_found"]:
        yield from _published_beside(row)
    if row["other_causes"] and (measure := _published_measure(row)):
        yield (
            f"By the published method, all counted causes together ({row['causes']}) reduced "
            f"{measure[0]} by {measure[1]}."
        )
    for name in LEVELS:
        from_stings = sides(row, name)[1]
        if not row[f"{name}_without"] or from_stings == "above":
            continue
        if row["other_causes"]:
            yield f"Without them all, its estimate is above the {level_name(name)}."
        elif from_stings == "under":
            yield (
                "By the published method alone, the field would have passed the "
                f"{level_name(name)} without the {ENEMY}."
            )


def _published_beside(row: Row) -> Iterator[str]:
    if measure := _published_measure(row, "published_"):
        what, reduction = measure
        yield f"The published method gives {reduction} for {what}."
    elif row["sting_basis"] == "dissections":
        yield "This is from dissections; the published method needs mummies."
    elif row["status"] == "too_few_dates":
        yield f"There are too few dates with {PESTS} for the published method."


def _own_peak(row: Row) -> str:
    density, date = in_words(estimate_cell(row, "sting_peak_density")), row["sting_peak_time"]
    when = f"on {day(date)}"
    if row["threshold_end"] and not row["threshold_start"] <= date <= row["threshold_end"]:
        when += ", outside the threshold period"
    for end in ("first", "last"):
        if date.date() == row[f"{end}_visit"]:
            return f"The {PESTS} were highest at the {end} visit, with {density} {A_UNIT} {when}"
    waves = f", in the largest of {row['waves']} waves" if (row["waves"] or 0) > 1 else ""
    return f"The field's own curve peaked at {density} {PESTS} {A_UNIT} {when}{waves}"


def _with_verdict(found: str, row: Row) -> str:
    credited = not row["none_found"] and bool(has_sting_estimate(row) or _published_measure(row))
    if not (clauses := verdict_clauses(row, credited)):
        return f"{found}."
    first, *more = clauses
    # A sentence on an effect has said "so far" already.
    so_far = "so far " if row["in_progress"] and not credited else ""
    rest = "".join(f" {clause[0].upper()}{clause[1:]}." for clause in more)
    return f"{found}; {so_far}{first}.{rest}{default_caution([row], DENSITIES)}"


def study_answer(rows: Sequence[Row]) -> str:
    """It gives no typical reduction, since the comparisons pool the sites."""
    if len(rows) == 1:
        return f"{site_name(rows[0])}: {site_answer(rows[0])}"
    finished = [row for row in rows if row["status"] == "ok" or not row["in_progress"]]
    estimated = [row for row in finished if has_sting_estimate(row)]
    reliable = [row for row in estimated if not is_doubtful(row)]
    published = [row for row in rows if row["gamma_peak"] is not None and row["status"] == "ok"]
    if not (best := reliable or estimated or published):
        return _no_answer(rows)
    if len(best) == 1:
        has = "a reliable estimate from stings" if reliable else "a finished estimate"
        sentences = [f"One of {len(rows):,} site-seasons has {has}.", study_answer(best)]
    elif reliable:
        sentences = list(_sting_study(reliable, "Estimated from stings site by site"))
    elif estimated:
        warning = f"No estimate from stings is reliable, so quote none: {_doubt_counts(estimated)}."
        sentences = [warning, *_sting_study(estimated, "By those estimates")]
    else:
        among = f"{len(best):,} of {len(rows):,}" if len(best) < len(rows) else f"{len(rows):,}"
        sentences = [
            f"By the published method, {agent(*best)} reduced the peak by "
            f"{_spread(best, 'gamma_peak')} in {among} site-seasons.",
            " ".join(fields_kept(best)) + default_caution(best, DENSITIES),
        ]
    return " ".join([*sentences, *_left_out(rows, best)])


def _doubt_counts(rows: Sequence[Row]) -> str:
    counts = Counter(doubt for row in rows for doubt in doubts(row))
    return "; ".join(f"{_within_sentence(doubt)}, in {n:,}" for doubt, n in counts.most_common())


def _left_out(rows: Sequence[Row], counted: Sequence[Row]) -> Iterator[str]:
    keys = {(row["site"], row["season"]) for row in counted}
    others = [row for row in rows if (row["site"], row["season"]) not in keys]
    doubtful = [row for row in others if is_doubtful(row) and not row["in_progress"]]
    reasons: Counter[str] = Counter()
    unreliable = f"with no reliable estimate ({_doubt_counts(doubtful)})"
    for row in others:
        if row["in_progress"]:
            reasons["in progress, with no finished estimate"] += 1
        else:
            reasons[unreliable if is_doubtful(row) else "without this estimate"] += 1
    if counts := [f"{plural(n, 'site-season')} {why}" for why, n in reasons.items()]:
        yield f"Not counted here: {'; '.join(counts)}."


def _no_answer(rows: Sequence[Row]) -> str:
    peaks = [row["sting_peak_density"] for row in rows if row["sting_peak_density"] is not None]
    if peaks and not any(map(has_enemy_records, rows)):
        ends = from_to(peaks)
        return (
            f"The curves of {plural(len(peaks), 'site-season')} reached {ends} {PESTS} {A_UNIT}. "
            f"No mummies or dissections were recorded, so no {ENEMY}'s effect is estimated."
        )
    statuses = Counter(STATUSES[row["status"]] for row in rows)
    listed = "; ".join(f"{status}: {count:,}" for status, count in statuses.most_common())
    return f"No site-season has a finished estimate of control ({listed})."


def _sting_study(rows: Sequence[Row], source: str) -> Iterator[str]:
    yield (
        f"{source}, the {ENEMY} reduced {PEST}-days by {_spread(rows, 'sting_cad_ratio')} and "
        f"the peak by {_spread(rows, 'sting_peak_ratio')}."
    )
    yield " ".join(fields_kept(rows)) + default_caution(rows, DENSITIES)
    if published := [row for row in rows if row["published_gamma_peak"] is not None]:
        some = (
            f", at the {len(published):,} with mummies and a fitted peak,"
            if len(published) < len(rows)
            else ""
        )
        yield (
            f"By the published method, the reduction in the peak{some} is "
            f"{_spread(published, 'published_gamma_peak')}."
        )


def _spread(rows: Sequence[Row], remaining: str) -> str:
    return from_to([1 - row[remaining] for row in rows], lambda share: f"{percent(share)}%")


def study_cautions(rows: Sequence[Row]) -> Iterator[Caution]:
    """The commonest first."""
    counts: Counter[str] = Counter()
    examples = {}
    for row in rows:
        kinds = {note.code: note for note in row["notes"]}
        counts.update(kinds.keys())
        examples.update(kinds)
    for code, count in counts.most_common():
        note = examples[code]
        text = f"{note.title}, in {count:,} of {plural(len(rows), 'site-season')}."
        yield Caution(text, note.advice, note.rank)
