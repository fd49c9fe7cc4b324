"""Putting a file's guesses and open questions to the person at the terminal."""

import re
import sys
from dataclasses import replace

from pydantic import ValidationError

from biocontrol.core.problems import printable
from biocontrol.core.settings import suggestion
from biocontrol.inputs.folders import KINDS
from biocontrol.inputs.guess.kinds import Sheets
from biocontrol.inputs.guess.plan import Plan, Proposal, Value, question
from biocontrol.inputs.guess.trial import settings_of
from biocontrol.inputs.sheets.headings import matching

FORMS = {
    "values.plants": (r"[1-9]\d{0,8}", "Give a whole number, 1 or more."),
    "values.season": (r"(19|20)\d\d", "Give a year, such as 2024."),
    "values.day_of_year": (r"[1-9]\d?|[12]\d\d|3[0-5]\d|36[0-5]", "Give a day from 1 to 365."),
    "start": (r"(19|20)\d\d-\d\d-\d\d", "Give the year, month and day, as in 2024-06-01."),
    "duration_unit": ("days|hours", "Answer days or hours."),
}
LISTS = (
    "plant_columns",
    "enemy_columns",
    "stage_columns",
    "fill_down",
    "sheet",
    "taxa.aphids",
    "taxa.mummies",
)


def say(text: str) -> None:
    print(printable(text))


class Interview:
    """Without a terminal, or once its input ends, everything is said and nothing is asked."""

    def __init__(self) -> None:
        self.live = all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout))
        self._confirmed: set[Proposal] = set()  # so that files of one layout are asked about once

    def _reply(self, prompt: str) -> str:
        try:
            return input(f"    {prompt} ").strip() if self.live else ""
        except EOFError:
            print()
            self.live = False
            return ""

    def agrees(self) -> bool | None:
        while reply := self._reply("Is that right? (y, n, or Enter to decide later)").casefold():
            if reply in ("y", "yes", "n", "no"):
                return reply.startswith("y")
        return None

    def kind(self) -> str | None:
        kinds = {kind.removeprefix("lab/"): kind for kind in KINDS}
        prompt = f"Which kind is it: {', '.join(kinds)}? (Enter to leave it out)"
        while reply := self._reply(prompt).casefold().removeprefix("lab/"):
            if reply in kinds:
                return kinds[reply]
            say(f"    {suggestion(reply, kinds)}")
        return None

    def settle(self, proposal: Proposal, plan: Plan, sheets: Sheets) -> Proposal:
        if proposal.status == "guess":
            say(f"  Guess: {proposal.name} is {proposal.shown} ({proposal.text}).")
            agreed = (
                proposal in self._confirmed and not proposal.is_about_one_file
            ) or self.agrees()
            if agreed is None:
                return proposal
            if agreed:
                self._confirmed.add(proposal)
                return replace(proposal, status="confirmed")
            instead = proposal.otherwise or question(
                proposal.name, f"What should {proposal.name} be?"
            )
            return self.settle(instead, plan, sheets)
        say(f"  Question: {proposal.text}")
        several = proposal.key[0] == "columns" or proposal.name in LISTS
        how = "Put commas between several, or type none. " if several else ""
        while reply := self._reply(f"{how}Your answer (Enter to answer later):"):
            value = _split(reply, sheets) if several else reply
            answered = replace(proposal, status="answered", value=value)
            if not (fault := _fault(answered, plan, sheets)):
                return answered
            say(f"    {fault}")
        return proposal


def _split(reply: str, sheets: Sheets) -> Value:
    if reply in [*sheets.grids[0].headings, *sheets.names]:
        return (reply,)
    names = () if reply.casefold() == "none" else reply.split(",")
    return tuple(name.strip(" '\"") for name in names)


def _fault(proposal: Proposal, plan: Plan, sheets: Sheets) -> str | None:
    form, advice = FORMS.get(proposal.name) or FORMS.get(proposal.key[0], (".*", ""))
    if isinstance(proposal.value, str) and not re.fullmatch(form, proposal.value):
        return advice
    headings = sheets.grids[0].headings
    if proposal.key[0] == "columns" or proposal.name.endswith("_columns"):
        for name in proposal.value:
            if not matching(name, headings):
                return f"No heading is '{name}'. {suggestion(name, filter(None, headings))}"
    others = [other for other in plan.proposals if other.key != proposal.key]
    try:
        settings_of(replace(plan, proposals=[*others, proposal]))
    except ValidationError as error:
        return error.errors()[0]["msg"].removeprefix("Value error, ")
    return None
