"""What changed in the field results since they were last different."""

from collections.abc import Iterator, Sequence

from biocontrol.core.results import Row
from biocontrol.field.pages.sites import site_link
from biocontrol.report.blocks import Block, Cell, Heading, Table, Text
from biocontrol.report.formatting import Form, number, percent, plural


def _reduction(remaining: float) -> str:
    return f"{percent(1 - remaining)}%"


DESCRIBED: dict[str, tuple[str, Form]] = {
    "status": ("status", str),
    "visits": ("visits", str),
    "aphids": ("aphids counted", "{:,}".format),
    "mummies": ("mummies", "{:,}".format),
    "sting_peak_density": ("field's peak", number),
    "sting_peak_ratio": ("reduction in peak from stings", _reduction),
    "sting_cad_ratio": ("reduction in aphid-days from stings", _reduction),
    "sting_reliable": ("reliable", lambda reliable: "yes" if reliable else "no"),
    "peak_density": ("parabola's peak", number),
    "gamma_peak": ("published method's reduction in peak", _reduction),
    "r_cad": ("published method's reduction in aphid-days", _reduction),
}


def changes(rows: Sequence[Row], previous: Sequence[Row] | None) -> Iterator[Block]:
    if previous is None:
        if rows:  # so that the menu, and with it every site's page, stays as it is after an edit
            yield Text("These are the study's first results, so there is nothing to compare yet.")
        return
    before = {(row["site"], row["season"]): row for row in previous}
    listed: list[list[Cell | str]] = []
    for row in rows:
        old = before.pop((row["site"], row["season"]), None)
        if change := "new" if old is None else _describe(old, row):
            listed.append([site_link(row), str(row["season"]), change])
    unchanged = len(rows) - len(listed)
    listed += [[site, str(season), "removed"] for site, season in before]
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
        visible += [f"{label} {was} → {now}"] if was != now else []
    return "; ".join(visible) or ("slightly" if differing else "")
