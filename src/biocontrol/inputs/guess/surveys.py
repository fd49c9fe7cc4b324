"""Which of a survey's columns hold the counts, and how much was sampled for them."""

import re

import pandas as pd

from biocontrol.core.labels import unit_in
from biocontrol.inputs.field.surveys import STATED_EFFORT
from biocontrol.inputs.guess.columns import NUMBERING, Column, Matching, headings_of
from biocontrol.inputs.guess.plan import guess, question

PEST = r"aphids?\b|aphis\b|puceron|blattl|pulgon|whitefl|thrips|\bmites?\b|\bpests?\b"
APHID_TAXON = re.compile(
    r"aphids?\b|aphis\b|siph(um|on)\b|sitobion|myzus|brevicoryne|metopolophium|aulacorthum|"
    r"eriosoma|nasonovia|hyalopterus|greenbug",
    re.IGNORECASE,
)
NOT_THE_PEST = r"mumm|momie|para|dissect|dead|predator|midge|lion|infest|%|percent"
TAXON = r"\b(taxon|taxa|species|insect|organism)\b"
FORM = r"nymph|adult|alate|apter|wing|instar"
TOTAL = r"\b(tot|totals?|all|sum)\b"
UNIT = r"(plants?|tillers?|leaf|leaves|stems?|shoots?|sweeps?|traps?)"
HOW_MANY = r"(n|nb|no|num|number|count|total|of|sampled|counted|examined|checked)"
EFFORT = rf"^(({HOW_MANY} )+{UNIT}( {HOW_MANY})*|{UNIT}( {HOW_MANY})+|n|sample size|traps|sweeps)$"
PLANT_COLUMN = re.compile(r"((?:plant|tiller|leaf|stem)[\s_.-]*)\d+(\D*)", re.IGNORECASE)
HEIGHT = r"height|\b(ht|hgt|hauteur|altura)\b|hohe\b"
NOT_THE_CROP = r"\b(trap|sensor|wind|weeds?|sampl\w+|leaf|colony|se|sd)\b"
UNPARASITISED = r"(un|non|not) ?para(sit\w*)?\b"
COUNT = r"\b(counts?|captures?|catch(es)?|caught|abundance|individuals|numbers?|totals?|n)\b"
SURROUNDINGS = (
    r"temp|rain|precip|humid|wind|height|elev|altitude|\b(rh|lat|lon|long|latitude|longitude|"
    r"t ?(min|max|mean|avg)|g?dd|area|distance|yield|weight|cover|time|days?|doy|se|sem|sd)\b"
)
PREDATOR = (
    r"lady|coccinel|harmonia|hippodamia|orius|nabi[sd]|lacewing|chrysop|syrph|hoverfl|spider|"
    r"aphidoletes|carabid"
)


def guess_counts(match: Matching, by_contents: bool) -> None:
    for name in ("taxon", "density"):  # these may be the enemy's name, and the crop's density
        match.found.pop(name, None)
        match.exact.discard(name)
    _dissections(match)
    _plant_columns(match)
    _taxa(match, by_contents)
    _means(match)
    if "density" not in match:
        named = match.counts(PEST, NOT_THE_PEST)
        _total(match, "aphids", named or match.counts(FORM, NOT_THE_PEST))
        if not match.free(f"{TAXON}|enemy|predator"):
            match.choose("aphids", match.counts(r"^(count|total|number)$"), "it is the only count")
    if any(name.startswith("aphids") for name in match.lacking):
        match.choose("infested", match.counts("infest", "%|percent"), "it counts plants infested")
    _total(match, "mummies", match.counts(r"mumm(y|ies)|momie", "%|percent|rate|empty|emerged"))
    if by_contents and any(name.startswith("aphids") for name in match.lacking):
        _unnamed_counts(match)
    _effort(match)
    _crop_height(match)
    if "cycle" in match.exact:
        unused = guess("columns.cycle", (), "it does not number the regrowths")
        why = "it seems to number the crop's regrowths between harvests"
        match.take("cycle", match.found["cycle"], why, unused)


def _unnamed_counts(match: Matching) -> None:
    """No heading names a pest, so any amount that is not of the surroundings may be its count."""
    amounts = [c for c in match.measured(SURROUNDINGS) if c.numbers[0] >= 0]
    amounts = [c for c in amounts if not c.says(EFFORT)] or amounts
    counts = [column for column in amounts if column.is_whole]
    stung = [column for column in counts if column.says("parasit")]
    hosts = [c for c in counts if c not in stung and c.says("reared|dissect") and c.bounds(stung)]
    if stung and hosts:
        match.choose("parasitised", stung)
        match.choose("dissected", hosts, "the parasitised never outnumber it")
    elif not counts:
        match.choose("density", amounts, "it seems to hold means")
    elif len(counts) == 1 and counts[0].says(COUNT):
        match.take("aphids", counts, "it is the only column of counts")
    else:
        match.ask("aphids", sorted(counts, key=lambda column: not column.says(COUNT)))


def _crop_height(match: Matching) -> None:
    """The file can be read without it, so several candidates make a guess and not a question."""
    heights = [column for column in match.free(HEIGHT, NOT_THE_CROP) if len(column.numbers) > 1]
    if not heights:
        return
    stem = heights[0].words.strip("0123456789 ")
    repeats = [column for column in heights if column.words.strip("0123456789 ") == stem]
    unused = guess("columns.crop_height", (), "no harvest is to be inferred from it")
    why = "a fall in the crop's height will be taken for a harvest"
    match.proposals.append(guess("columns.crop_height", headings_of(repeats), why, unused))


def _total(match: Matching, name: str, columns: list[Column]) -> None:
    if name in match:
        return
    if totals := [column for column in columns if column.says(TOTAL)]:
        match.choose(name, totals, "its heading says that it is the total")
    elif len(columns) > 1 and all(column.says(FORM) for column in columns):
        match.take(name, columns, "these stages or forms add up")
    else:
        match.choose(name, columns)


def _dissections(match: Matching) -> None:
    healthy = match.counts(UNPARASITISED)
    stung = match.counts(r"\bpara(siti[sz]ed)?\b", f"{UNPARASITISED}|%|percent")
    opened = match.counts("dissect", "para")
    if not (stung or "parasitised" in match):
        return
    if healthy or opened or "dissected" in match or "unparasitised" in match:
        for name, columns in (("parasitised", stung), ("unparasitised", healthy)):
            if name not in match and len(columns) > 1 and not any(c.says(TOTAL) for c in columns):
                match.take(name, columns, "these groups of dissected aphids add up")
            _total(match, name, columns)
        _total(match, "dissected", opened)


def _plant_columns(match: Matching) -> None:
    groups: dict[str, list[Column]] = {}
    for column in match.free(but=NOT_THE_PEST):
        if (parts := PLANT_COLUMN.fullmatch(column.heading)) and column.is_whole:
            groups.setdefault(f"{parts[1]}*{parts[2]}", []).append(column)
    groups = {pattern: columns for pattern, columns in groups.items() if len(columns) > 1}
    if "aphids" in match or not groups:
        return
    match.found["aphids"] = [column for columns in groups.values() for column in columns]
    match.found.setdefault("plant", [])
    if not all(pattern.endswith("*") for pattern in groups):  # the reader knows those already
        why = "there is a column for each plant"
        if len(groups) > 1:
            why += ", and these add up"
        match.proposals.append(guess("plant_columns", tuple(groups), why))


def aphids_among(taxa: list[str]) -> list[str]:
    return [t for t in taxa if APHID_TAXON.search(t) and not re.search(NOT_THE_PEST, t.lower())]


def _taxa(match: Matching, by_contents: bool) -> None:
    """A row for each taxon. Without an aphid among them, it may be a file of enemies."""
    names = [column for column in match.free(TAXON) if not column.is_numeric]
    counts = match.counts(COUNT, f"{NUMBERING}|{NOT_THE_PEST}")
    counts = [column for column in counts if not column.says(EFFORT)] or counts
    if "aphids" in match or len(names) != 1 or len(counts) != 1:
        return
    taxa = names[0].levels
    aphids, why = aphids_among(taxa), "these are names of aphids"
    if not aphids and by_contents and taxa:
        totals = pd.Series(counts[0].values).groupby(names[0].cells).sum()
        aphids, why = [str(totals[taxa].idxmax())], "it is the most numerous taxon"
    if not aphids:
        return
    match.found |= {"aphids": counts, "taxon": names}
    match.exact |= {"aphids", "taxon"}
    match.proposals += [
        guess("taxa.column", names[0].heading, "it names each row's taxon"),
        guess("taxa.count", counts[0].heading, "from its heading"),
        guess("taxa.aphids", tuple(aphids), why),
    ]
    if mummies := [taxon for taxon in taxa if "mumm" in taxon.casefold()]:
        match.proposals.append(guess("taxa.mummies", tuple(mummies), "from their names"))


def _means(match: Matching) -> None:
    if "aphids" in match.exact and match.found["aphids"][0].numbers.size:
        if not match.found["aphids"][0].is_whole:
            match.take("density", match.found.pop("aphids"), "these are not whole counts")
            match.proposals.append(guess("columns.aphids", (), "its values are means"))
    elif "aphids" not in match:
        error = r"\b(se|sem|sd|error)\b"
        means = match.free(rf"^(mean|average|density)$|{PEST}", f"{NOT_THE_PEST}|{error}")
        sampled = match.free(f"{error}|{EFFORT}|{PEST}") or "plants" in match
        sampled = sampled or ("site" in match and match.free("^density$"))
        if sampled and not match.counts(f"{PEST}|{FORM}", NOT_THE_PEST):
            match.choose("density", [c for c in means if c.is_numeric], "it seems to hold means")
    if "density" in match:
        match.choose("density_se", match.free(r"\b(se|sem|(standard|std) err(or)?)\b"))


def _effort(match: Matching) -> None:
    counts = match.found.get("aphids") or match.found.get("density") or match.found.get("infested")
    if "plants" in match.exact and unit_in(match.found["plants"][0].heading):
        match.take(
            "plants", match.found["plants"], "it says how much was sampled, and in what unit"
        )
    if not counts or "plants" in match or "plant" in match:
        return
    match.choose("plants", match.counts(EFFORT), "it seems to say how much was sampled")
    if "plants" in match:
        return
    if "density" not in match and (stated := STATED_EFFORT.search(counts[0].heading)):
        proposal = guess(
            "values.plants", stated[1] or stated[2] or "1", "the count's heading says so"
        )
    else:
        text = "How many plants, tillers, leaves or sweeps were sampled for each row?"
        proposal = question("values.plants", text, "1")
    match.supply("plants", proposal)
