"""The `biocontrol` command. Each subcommand imports only what it needs, to start quickly."""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Callable, Sequence
from datetime import date
from importlib import metadata
from pathlib import Path

from biocontrol.core.errors import WINDOWS, plain_errors
from biocontrol.inputs.folders import KINDS

DESCRIPTION = """How much does a natural enemy hold a crop pest down?

To try it:
  biocontrol init demo --example
  biocontrol run demo"""
RUN_EPILOG = """Anything after -- goes to Snakemake, as in: biocontrol run DIR -- --dry-run

Exits with 0 when all input was accepted, 1 when some was refused (every other site still
finishes), and 2 when the run could not be made."""


def main(argv: Sequence[str] | None = None) -> int:
    argv = list(sys.argv[1:] if argv is None else argv)
    split = argv.index("--") if argv[:1] == ["run"] and "--" in argv else len(argv)
    options = vars(parser().parse_args(argv[:split]))
    name = options.pop("command")
    if name == "run":
        options["snakemake_arguments"] = argv[split + 1 :]
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Windows would write to a file in its code page, which lacks most letters.
        sys.stdout.reconfigure(encoding="utf-8" if WINDOWS else None, errors="replace")
    with plain_errors():
        code: int = getattr(importlib.import_module(f"biocontrol.commands.{name}"), name)(**options)
        sys.stdout.flush()
    return code


def parser() -> argparse.ArgumentParser:
    layout = argparse.RawDescriptionHelpFormatter
    top = argparse.ArgumentParser("biocontrol", description=DESCRIPTION, formatter_class=layout)
    top.add_argument(
        "--version", action="version", version=f"%(prog)s {metadata.version('biocontrol')}"
    )
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(
        name: str,
        summary: str,
        folder: str | None = "the study's folder",
        epilog: str | None = None,
    ) -> argparse.ArgumentParser:
        description = f"{summary[0].upper()}{summary[1:]}."
        made = commands.add_parser(
            name, help=summary, description=description, epilog=epilog, formatter_class=layout
        )
        if folder:
            made.add_argument("study", metavar="DIR", type=Path, help=folder)
        return made

    init = command(
        "init", "start a study, with a commented config and templates", "the folder to create"
    )
    contents = init.add_mutually_exclusive_group()
    contents.add_argument(
        "--example", action="store_true", help="fill it with the simulated example"
    )
    contents.add_argument(
        "--from",
        dest="files",
        metavar="FILE",
        nargs="+",
        action="extend",
        type=Path,
        help="copy these files or folders into it, and work out their kinds and columns",
    )
    init.add_argument(
        "--kind",
        metavar="KIND",
        type=lambda kind: kind.removeprefix("lab/"),
        choices=[kind.removeprefix("lab/") for kind in KINDS],
        help="the kind of every file after --from, in place of a guess: %(choices)s",
    )

    run = command(
        "run", "analyse DIR/raw into DIR/results, redoing only what changed", epilog=RUN_EPILOG
    )
    run.add_argument(
        "--cores",
        metavar="N",
        type=whole_number(1),
        default=min(os.cpu_count() or 1, 8),
        help="jobs at once (default: %(default)s)",
    )
    run.add_argument(
        "--as-of",
        metavar="DATE",
        type=iso_date,
        help="use only what was known at the end of this day, such as 2024-07-15",
    )
    run.add_argument(
        "--backtest",
        action="store_true",
        help="also replay the finished seasons, and score the outlook on them",
    )
    run.add_argument("--slurm", action="store_true", help="submit the jobs to a SLURM cluster")

    check = command(
        "check",
        "list every problem in the inputs, without analysing",
        epilog="Exits with 1 if any input is refused, and with 2 if a run would stop.",
    )
    check.add_argument(
        "--all",
        dest="each_row",
        action="store_true",
        help="list every row, rather than one message for each cause",
    )

    read = command(
        "read",
        "print one input file as it was understood, as CSV",
        None,
        "Problems go to standard error; refused rows are not printed.",
    )
    read.add_argument(
        "kind",
        metavar="KIND",
        type=lambda kind: kind.removeprefix("lab/"),
        choices=[kind.removeprefix("lab/") for kind in KINDS],
        help="one of: %(choices)s",
    )
    read.add_argument("file", metavar="FILE", type=Path, help="a CSV, text or Excel file")
    read.add_argument(
        "--config", metavar="FILE", type=Path, help="a config whose inputs settings apply"
    )

    simulate = command(
        "simulate",
        "write a simulated study, with its true values in truth.csv",
        "the folder to create",
    )
    simulate.add_argument(
        "--model",
        choices=["published", "stages"],
        default="published",
        help="published draws counts from the published method's own curves; stages grows aphids "
        "by age, with and without the parasitoid, to check the estimate from stings "
        "(default: %(default)s)",
    )
    simulate.add_argument(
        "--sites",
        metavar="N",
        type=whole_number(1),
        default=6,
        help="sites, each with one season (default: %(default)s)",
    )
    simulate.add_argument(
        "--seed",
        metavar="S",
        type=whole_number(0),
        default=0,
        help="the same seed gives the same study (default: %(default)s)",
    )

    plan = command(
        "plan",
        "find how much to sample next season, by analysing simulated seasons like the study's",
        epilog="The config's sampling block sets the plans to try, and the minutes of each task.",
    )
    plan.add_argument(
        "--width",
        metavar="POINTS",
        type=float,
        help="the wanted width of the 95%% interval for a field's reduction (default: 20)",
    )
    plan.add_argument(
        "--difference",
        metavar="PERCENT",
        type=float,
        help="the reduction by a treatment that a trial should detect (default: 30)",
    )

    figures = command("figures", "save the report's figures as files, for a journal")
    figures.add_argument(
        "--format",
        choices=["pdf", "svg", "png"],
        default="pdf",
        dest="file_format",
        help="(default: %(default)s)",
    )
    figures.add_argument("--site", metavar="NAME", help="only this site's figures")
    figures.add_argument(
        "--only",
        metavar="NAME",
        nargs="+",
        action="extend",
        help="only the figures with one of these in their file's name or their title",
    )
    figures.add_argument(
        "--width", metavar="MM", type=float, help="each figure's width, in millimetres"
    )
    figures.add_argument(
        "--font-size",
        metavar="PT",
        type=float,
        help="the size of all text, in points (default with --width: 8)",
    )
    figures.add_argument(
        "--greyscale", action="store_true", help="use greys, dashes and shapes in place of colours"
    )
    figures.add_argument(
        "--to", metavar="FOLDER", type=Path, help="where to save them (default: DIR/figures)"
    )
    return top


def iso_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError("give the year, month and day, as in 2024-07-15") from None


def whole_number(least: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"give a whole number, {least} or more")
        return int(text)

    return convert
