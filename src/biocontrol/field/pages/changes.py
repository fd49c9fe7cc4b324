"""What changed in the field results since they were last different."""

from collections.abc import Iterator, Sequence

from biocontrol.core.results import Row
from biocontrol.core.wording import PEST, PESTS
from biocontrol.field.answers import STATUSES
from biocontrol.field.pages.sites import site_link
from biocontrol.report.blocks import Block, Cell, Heading, Table, Text
from biocontrol.report.formatting import Form, number, plural, reduction, season_name

DESCRIBED: dict[str, tuple[str, Form]] = {
    "status": ("status", STATUSES.__getitem__),
    "visits": ("visits", str),
    "aphids": (f"{PESTS} counted", "{:,}".format),
    "mummies": ("mummies", "{:,}".format),
    "sting_peak_density": ("field's peak", number),
    "sting_peak_ratio": ("reduction in peak from stings", reduction),
    "sting_cad_ratio": (f"reduction in {PEST}-days from stings", reduction),
    "sting_reliable": ("reliable", lambda reliable: "yes" if reliable else "no"),
    "peak_density": ("parabola's peak", number),
    "gamma_peak": ("published method's reduction in peak", reduction),
    "r_cad": (f"published method's reduction in {PEST}-days", reduction),
}


def changes(rows: Sequence[Row], previous: Sequence[Row] | None) -> Iterator[Block]:
    if previous is None:
        if rows:
            yield Text("These are the study's first results, so there is nothing to compare yet.")
        return
    before = {(row["site"], row["season"]): row for row in previous}
    listed: list[list[Cell | str]] = []
    for row in rows:
        old = before.pop((row["site"], row["season"]), None)
        if change := "new" if old is None else _describe(old, row):
            listed.append([site_link(row), season_name(row["season"]), change])
    unchanged = len(rows) - len(listed)
    listed += [[site, season_name(season), "removed"] for site, season in before]
    yield Heading("Since the previous results")
    yield Text(f"{plural(len(listed), 'site-season')} changed, and {unchanged:,} did not.")
    yield Table(["Site", "Season", "Change"], listed, sortable=True)


def _describe(old: Row, new: Row) -> str:
    # An earlier version recorded fewer columns.
    differing = [name for name in DESCRIBED if name in old and old[name] != new[name]]
    visible = []
    for name in differing:
        label, form = DESCRIBED[name]
        was, now = ("none" if row.get(name) is None else form(row[name]) for row in (old, new))
        if was != now:
            visible.append(f"{label} {was} → {now}")
    return "; ".join(visible) or ("slightly" if differing else "")
