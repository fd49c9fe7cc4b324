"""`init --from`: a study made from the user's own files."""

import filecmp
import shutil
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

from biocontrol.commands.init import starting_config
from biocontrol.commands.interview import Interview, say
from biocontrol.commands.study import as_typed
from biocontrol.commands.understood import show_understood
from biocontrol.config import CONFIG_FILE
from biocontrol.core.errors import UserError
from biocontrol.core.names import name_key
from biocontrol.core.problems import FileRefusedError, printable
from biocontrol.inputs.folders import KINDS, files_under, is_litter
from biocontrol.inputs.guess.columns import listed
from biocontrol.inputs.guess.config_text import config_text
from biocontrol.inputs.guess.kinds import Sheets, best_plan, open_sheets, plan_as
from biocontrol.inputs.guess.plan import Plan
from biocontrol.inputs.guess.plots import split_sites_alike
from biocontrol.inputs.guess.trial import complete, finished_through
from biocontrol.pipeline.locations import RAW
from biocontrol.report.formatting import plural

UNREAD_TYPE = "This type of file is not read. Save it as CSV or xlsx."


def init_from(study: Path, given: Sequence[Path], kind: str | None = None) -> int:
    """Nothing is written until the last question has been put."""
    if kind and kind not in KINDS:
        kind = f"lab/{kind}"
    interview, plans, left_out = Interview(), list[Plan](), []
    for path in _files(given):
        if not (own := list(_plans(path, kind, interview))):
            left_out.append(path)
        plans += own
    if not plans:
        raise UserError(
            "No file holds a table to read, so nothing was written. Leave out --from to get "
            "templates of every kind."
        )
    unsplit = split_sites_alike(plans)
    plans = _named(plans)
    finished = finished_through(plans, date.today())
    _write(study, plans, finished)
    print()
    for plan in plans:
        say(f"Copied {plan.source} to {study / RAW / plan.kind / plan.name}")
        show_understood(plan)
    for plan in unsplit:
        say(
            f"{plan.source} lacks the columns that tell another file's plots apart. If it is about "
            "the same plots, add those columns to it."
        )
    for path in left_out:
        say(f"Left out: {path}")
    stations, kinds = set().union(*(p.stations for p in plans)), {p.kind for p in plans}
    if len(stations) > 1 and "surveys" in kinds and "sites" not in kinds:
        say(
            f"The files do not say which station each site uses: {', '.join(sorted(stations))}. "
            f"Write {study / RAW / 'sites.csv'}, with the columns site and station."
        )
    config = study / CONFIG_FILE
    if finished:
        say(
            f"Seasons up to {finished[0]} are marked as finished, so they get no forecast. To "
            f"change that, edit field.finished_through in {config}."
        )
    if any(plan.doubt or plan.with_status("guess") for plan in plans):
        say(f"Check each GUESS in {config}. The results carry a warning until you confirm them.")
    if questions := sum(len(plan.with_status("question")) for plan in plans):
        say(f"Answer {plural(questions, 'question')} in {config}, marked QUESTION.")
    say(f"Next: biocontrol check {as_typed(study)}")
    return int(bool(left_out or questions))


def _files(given: Sequence[Path]) -> list[Path]:
    files: dict[Path, Path] = {}
    for path in given:
        if not path.exists():
            raise UserError(f"There is no file {path}. Nothing was written.")
        for file in files_under(path) if path.is_dir() else [path]:
            files.setdefault(file.resolve(), file)
    return list(files.values())


def _plans(path: Path, kind: str | None, interview: Interview) -> Iterator[Plan]:
    """A workbook's sheets may be of several kinds."""
    try:
        groups = open_sheets(path)
    except FileRefusedError as refusal:
        # The reader's own advice is for a file that is already in raw/.
        say(f"{path}: {UNREAD_TYPE if refusal.code == 'file_type' else refusal.message}")
        return
    if not groups:
        say(f"{path}: It has no rows of data.")
    for sheets in groups:
        if not (plan := _with_kind(sheets, kind, interview)):
            continue
        complete(plan)
        for i, proposal in enumerate(plan.proposals):
            plan.proposals[i] = interview.settle(proposal, plan, sheets)
        for role, names in plan.design.items():
            say(f"  Possible {role}, left as a comment in the config: {', '.join(names)}")
        yield plan


def _with_kind(sheets: Sheets, kind: str | None, interview: Interview) -> Plan | None:
    where = f"{sheets.source}" + ("" if sheets.alone else f" [{', '.join(sheets.names)}]")
    if kind and (sheets.alone or sheets.is_table):
        say(f"{where}: {kind}")
        return plan_as(kind, sheets, chosen=True)
    if not (plan := best_plan(sheets)):
        say(f"{where}: It holds no table of data. It begins {listed(sheets.columns) or 'blank'}.")
    elif not plan.doubt:
        say(f"{where}: {plan.kind}")
        return plan
    else:
        say(f"{where}: {plan.kind}, as a guess ({plan.doubt}). --kind overrules it.")
        if (agreed := interview.agrees()) is not False:
            plan.doubt = "" if agreed else plan.doubt
            return plan
    kind = interview.kind()
    return plan_as(kind, sheets, chosen=True) if kind else None


def _named(plans: list[Plan]) -> list[Plan]:
    """Each copy gets a name of its own that will be read. The same file twice is copied once."""
    kept: list[Plan] = []
    for plan in plans:
        beside = [other for other in kept if other.kind == plan.kind]
        if any(_is_repeat(plan, other) for other in beside):
            say(f"{plan.source} is the same as another of the files, and is copied once.")
            continue
        # Experiments are named by their files' stems, and a trailing number would mark a copy.
        taken = {name_key(Path(other.name).stem) for other in beside}
        plan.name, number = printable(plan.source.name), 1
        while name_key(Path(plan.name).stem) in taken or is_litter(Path(plan.name)):
            number += 1
            plan.name = f"{number}-{printable(plan.source.name)}"
        kept.append(plan)
    return kept


def _is_repeat(plan: Plan, other: Plan) -> bool:
    return plan.proposals == other.proposals and filecmp.cmp(
        plan.source, other.source, shallow=False
    )


def _write(study: Path, plans: list[Plan], finished: tuple[int, str] | None) -> None:
    """The config goes first, so that no file is ever in raw/ without its questions."""
    text = config_text(plans, starting_config())
    if finished:
        season, why = finished
        text = text.replace("\nfield:\n", f"\nfield:\n  finished_through: {season}  # {why}\n", 1)
    (study / CONFIG_FILE).parent.mkdir(parents=True, exist_ok=True)
    with (study / CONFIG_FILE).open("x", encoding="utf-8") as config:
        config.write(text)
    for plan in plans:
        folder = study / RAW / plan.kind
        folder.mkdir(parents=True, exist_ok=True)
        with plan.source.open("rb") as source, (folder / plan.name).open("xb") as copy:
            shutil.copyfileobj(source, copy)
