"""Which columns tell a file's sites apart, and which look like an experiment's design."""

from collections.abc import Sequence
from dataclasses import replace

from biocontrol.inputs.guess.columns import Column, Matching, groups, headings_of
from biocontrol.inputs.guess.plan import Plan, guess
from biocontrol.inputs.guess.timing import DATE_COLUMNS
from biocontrol.inputs.sheets.headings import matching

PLOT = r"\b(site|field|farm|plot|subplot|cage|treatments?|trt|variety|cultivar)\b"
BLOCK = r"\b(block|bloc|rep|replicate|replication|pair)\b"
REMARK = (
    r"observer|recorder|researcher|scout|counter|initials|\bby\b|note|comment|remark|weather|time"
)
SAMPLE = r"\b(sample|plant|tiller|leaf|stem|tree|trap|quadrat|row|point|id)\b"
MOST_LEVELS = 12


def guess_site(match: Matching, file_stem: str, sheets: list[str]) -> None:
    labels, site = _labels(match), match.found.get("site", [])
    if "site" in match and "site" not in match.exact:
        return
    if site:
        # Replicates within a named site are its samples, unless it also has plots or treatments.
        visit = site + _dates(match)
        plots = [c for c in labels if c.says(PLOT) or _is_factor(c, visit)]
        if not any(groups([*visit, column]) > groups(visit) for column in plots):
            return
        labels = [column for column in labels if column in plots or column.says(BLOCK)]
    for column in sorted(labels, key=lambda c: c.says(f"{PLOT}|{BLOCK}")):
        rest = [other for other in labels if other is not column]
        if groups(site + rest) == groups(site + labels):
            labels = rest
    if not site and len(sheets) > 1:
        why = "no column names a site, and there are several sheets"
        match.supply("site", guess("sheet_column", "site", why))
    elif labels:
        why = "together these tell the plots apart"
        match.take("site", site + labels, why)
    elif "location" in match:
        match.take("site", match.found.pop("location"), "no other column names a place")
    else:
        match.supply("site", guess("values.site", file_stem, "no column names a site"))


def _is_factor(column: Column, visit: list[Column]) -> bool:
    """A label with a few levels, several of which are seen on most visits."""
    few = len(column.levels) <= MOST_LEVELS and not column.says(f"{BLOCK}|{SAMPLE}")
    return few and groups([*visit, column]) >= 1.5 * groups(visit)


def carry_labels_down(match: Matching) -> None:
    labels = [*match.found.get("site", []), *_dates(match), *match.free(f"{PLOT}|{BLOCK}")]
    match.carry_down(labels + [c for c in match.free(r"\bdate\b") if c.is_dates][:1])


def split_sites_alike(plans: Sequence[Plan]) -> list[Plan]:
    """Give each file the finest split that its columns allow. Returns the files that lack one."""
    splits = [
        (proposal, plan)
        for plan in plans
        for proposal in plan.proposals
        if proposal.name == "columns.site" and proposal.status != "question" and proposal.value
    ]
    splits.sort(key=lambda pair: (pair[0].status != "answered", -len(pair[0].value)))
    unsplit = []
    for plan in plans:
        own = [proposal for proposal, source in splits if source is plan]
        if plan.site is None or any(proposal.status == "answered" for proposal in own):
            continue
        for proposal, source in splits:
            # Each file may have its own word for the site.
            renamed = dict(zip(source.site or (), plan.site, strict=False))
            wanted = tuple(renamed.get(heading, heading) for heading in proposal.value)
            if not all(matching(heading, plan.headings) for heading in wanted):
                continue
            if source is not plan and set(plan.site) <= set(wanted):
                # Labels that only this file needs are kept, so that no plots are pooled.
                extra = [h for each in own for h in each.value if not matching(h, wanted)]
                replaced = ("columns.site", "values.site")
                plan.proposals = [p for p in plan.proposals if p.name not in replaced]
                plan.proposals.append(replace(proposal, value=(*wanted, *extra)))
            break
        else:
            if any(len(proposal.value) > 1 for proposal, _ in splits):
                unsplit.append(plan)
    return unsplit


def suggest_design(match: Matching) -> dict[str, tuple[str, ...]]:
    """Labels that several sites share, and that never change within one."""
    site = match.found.get("site", [])
    shared = [
        column
        for column in match.columns
        if (column in site or column in _labels(match))
        and 1 < len(column.levels) <= min(MOST_LEVELS, groups(site) / 2)
        and groups([*site, column]) == groups(site)
    ]
    design = {
        "treatments": headings_of(c for c in shared if not c.says(BLOCK)),
        "blocks": headings_of(c for c in shared if c.says(BLOCK)),
    }
    return {key: names for key, names in design.items() if names and design["treatments"]}


def _labels(match: Matching) -> list[Column]:
    """Unread columns that are always filled, and whose values come back on several dates."""
    dates = _dates(match)
    return [
        column
        for column in match.free(but=f"{REMARK}|stage")
        if not column.is_dates
        and (column.says(f"{PLOT}|{BLOCK}") or not column.is_numeric)
        and column.cells.ne("").mean() > 0.95
        and (groups(dates) < 2 or groups([*dates, column]) >= 1.5 * groups([column]))
    ]


def _dates(match: Matching) -> list[Column]:
    return [column for name in DATE_COLUMNS for column in match.found.get(name, [])]
