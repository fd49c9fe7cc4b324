"""The kinds of note that a site can have: how much each matters, and what to do about it."""

from dataclasses import dataclass

from biocontrol.core.notes import Rank


@dataclass(frozen=True)
class Kind:
    title: str
    phrases: tuple[str, ...]  # any of these marks a note's first sentence
    rank: Rank
    advice: str  # unless the note gives its own


def _kinds(rank: Rank, *kinds: tuple[str, str, str]) -> list[Kind]:
    return [Kind(title, tuple(phrases.split("|")), rank, to_do) for title, phrases, to_do in kinds]


QUOTE_INTERVAL = "Quote the interval with the estimate, and sample more next season."
OWN_PEAK = "Quote the peak of the field's own curve, and not the parabola's."
REFUSED = Kind(
    "Input was refused",
    ("was refused",),
    "serious",
    "Mend the errors listed under Input problems, and run again.",
)
OTHER = Kind("Other notes", (), "caution", "Check this site's records before you quote it.")
KINDS = [
    REFUSED,
    *_kinds(
        "serious",
        (
            "The whole effect is a long extrapolation from the counts",
            "the one seen, which is far beyond",
            "Quote the interval rather than the estimate, which may be too high or too low.",
        ),
        (
            "The counts imply an unlikely death rate",
            "most aphids were killed each day",
            "Check the counts of enemies on those dates.",
        ),
        (
            "Nearly all aphids were parasitised",
            "Nearly all aphids were parasitised",
            "Check the mummies and dissections, and quote the interval rather than the estimate.",
        ),
        (
            "A spray does not explain the fall after it",
            "than the spray's efficacy explains",
            "Check the spray's date and efficacy in your records.",
        ),
        (
            "No visits are in the threshold period",
            "No visits fall within the threshold period",
            "Check threshold_start and threshold_end in raw/sites.csv, and the visits' dates.",
        ),
        (
            "A counted enemy is left out",
            "until the config names it|is left out of γ: eating its fill",
            "Describe it under field.predators or field.parasitoids in the config.",
        ),
        (
            "Two records of the mummies disagree",
            "mummy count differs from the|it has more mummies than",
            "Compare the two records for those dates, and correct the one that is wrong.",
        ),
    ),
    *_kinds(
        "caution",
        (
            "The aphids were still rising",
            "still rising at the last visit",
            "Keep sampling if you can. Until then, read the peak as the highest count so far.",
        ),
        (
            "The peak may have been missed",
            "highest at the first visit|already declining at the first visit",
            "Read the peak as the highest that was seen, and start sampling earlier next season.",
        ),
        (
            "The curve rests on few visits or aphids",
            "The curve rests on only|rest on few aphids",
            QUOTE_INTERVAL,
        ),
        (
            "Few enemies were found",
            "rests on few parasitoids|rests on few mummies|rests on few predators",
            QUOTE_INTERVAL,
        ),
        (
            "No parasitoid was found",
            "No parasitoid was found",
            "Quote the interval's upper end, and not an effect of zero.",
        ),
        (
            "The samples of parasitism scatter widely",
            "stray from the fitted parasitism",
            "Check the samples for a slip, and quote the interval with the estimate.",
        ),
        (
            "Mummies alone give a wide interval",
            "Mummies do not show how many stung",
            "Next season, dissect or rear about 120 aphids at each visit, or all that you find.",
        ),
        (
            "The days from mummy to wasp are assumed, for lack of weather",
            "A mummy is taken to last",
            "Set field.mummy_days for your species and season, or add temperatures to raw/weather.",
        ),
        (
            "The verdict on a threshold is close",
            "though the fitted curve does not",
            "Report the density and its interval, and not only the verdict.",
        ),
        ("The aphids came in waves", "waves, which were highest", OWN_PEAK),
        (
            "The parabola does not fit the counts",
            "Lack of fit:",
            "Prefer the field's own curve, and the cut in aphid-days to the cut in the peak.",
        ),
        (
            "Rearing is incomplete",
            "Rearing is incomplete|Rearing may be incomplete",
            "Add the emergences when they are known, and run again.",
        ),
        (
            "Some records are unused",
            "and are unused|column is unused",
            "Check those records' dates and columns, if you meant them to be used.",
        ),
        (
            "Some records belong to no regrowth",
            "are left out: their regrowth|gives its cycle, so it is analysed",
            "Fill in the cycles, or list the cuts in raw/events.",
        ),
        (
            "The survey's means lack standard errors",
            "means without standard errors|Some means have no standard error",
            "Give each mean's standard error, or the counts of single plants, if you have them.",
        ),
        (
            "An enemy's counts have gaps",
            "It has no count on",
            "Enter 0 for the visits at which none was found.",
        ),
        (
            "A predator's effect is overstated",
            "to eat its fill even",
            "Give it a half_saturation under field.predators in the config.",
        ),
        (
            "Weather is missing",
            "has no temperatures for|There is no weather for|No weather could be read"
            "|There are several weather stations|has refused rows in this season",
            "Add the temperatures to raw/weather if you have them, and check the site's station.",
        ),
        (
            "A season may have been split",
            "follow straight on from season",
            "If the visits are one season, set inputs.surveys.season_start.",
        ),
        (
            "A parasitoid has the study's usual development",
            "no development of its own|no enemy's name accounts for",
            "Describe each species under field.parasitoids in the config.",
        ),
    ),
    *_kinds(
        "note",
        (
            "There are too few visits for a curve",
            "A curve needs",
            "Sample each season or regrowth at least four times while it has aphids.",
        ),
        (
            "Parasitism was not sampled",
            "needs mummies or dissections",
            "To estimate the parasitoid's effect, count mummies or dissect some aphids.",
        ),
        (
            "There are no mummies for the published method",
            "no usable mummy data",
            "Count mummies with the aphids, if you want to compare with published work.",
        ),
        (
            "The parabola's peak is uncertain or absent",
            "could not be fitted to these|does not bend downward|lies after the last visit"
            "|barely bent|too far beyond the visits"
            "|The peak is outside the surveyed|is that on the date of t*",
            OWN_PEAK,
        ),
        (
            "The curve never reaches the colonisation density",
            "The curve never reaches",
            "Lower field.colonisation_density if you need t0, r0 and a.",
        ),
        (
            "The threshold period outlasts the visits",
            "runs past the last visit",
            "Compare its aphid-days only with those of sites that were sampled as long.",
        ),
        (
            "Parasitism is interpolated on some days",
            "No collection saw|is interpolated|Counts are sparse",
            "Nothing now. More frequent or larger samples would avoid it.",
        ),
        (
            "The mummification rate is approximate or supplied",
            "so the approximate one is used|from the supplied mummification rates",
            "Say in your methods which rate was used.",
        ),
        (
            "A spray came before the first visit",
            "before the first visit is no part",
            "Check its date. If that is right, say that the effects start at the first visit.",
        ),
        (
            "Wasps were found outside the check times",
            "hours away from any check",
            "Set field.check_times to the times at which you looked.",
        ),
        (
            "The cumulative-size model fits better",
            "fits better than the parabola",
            "Compare the two under Growth models on the site's page.",
        ),
        (
            "The counts are not clumped",
            "no more clumped than Poisson",
            "Leave θ out of your tables. The other estimates stand.",
        ),
    ),
]
