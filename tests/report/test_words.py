from collections import defaultdict
from datetime import date, datetime

import pytest

from biocontrol.commands.init import starting_config
from biocontrol.core.notes import Note
from biocontrol.core.wording import USUAL
from biocontrol.field import terminal
from biocontrol.field.answers import both_answers
from biocontrol.field.pages import words as sentences
from biocontrol.field.pages.changes import changes
from biocontrol.field.pages.impact_figures import control_figures
from biocontrol.field.pages.methods import assumptions
from biocontrol.field.pages.methods import methods as methods_template
from biocontrol.field.pages.site_list import site_table
from biocontrol.field.pages.site_tables import effect_table, published_labels, threshold_table
from biocontrol.field.settings import FieldSettings, Sting
from biocontrol.report.formatting import estimate_cell, in_words, number, reduction_cell

CUT = "Estimated from stings, the parasitoid reduced the peak by 30% (20–50%) and aphid-days by 25%"
BOUND = "The published method gives 7% (5–9%) for the peak."
GAMMA = {"gamma_peak": 0.93, "gamma_peak_low": 0.91, "gamma_peak_high": 0.95}
NO_GAMMA = dict.fromkeys(GAMMA)


def site_answer(*given, **more):
    return USUAL(sentences.site_answer(*given, **more))


def methods(settings, rows, seed):
    return USUAL(methods_template(settings, rows, [], seed))


def study_answer(rows):
    return USUAL(sentences.study_answer(rows))


def verdicts(side, peak):
    if peak is None:
        return {}
    return {f"above_threshold_{side}": peak > 250, f"above_injury_{side}": peak > 674}


def site(peak=100, bound=110, whole=140, impact=(), causes=(), parasitised=0, **more):
    """A site with these peaks: its own, and without the parasitoid by each method."""
    summary = {
        "site": "A",
        "season": 2024,
        "status": "ok",
        "mummies": 80,
        "economic_threshold": 250,
        "injury_level": 674,
        "threshold_start": datetime(2024, 7, 1),
        "threshold_end": datetime(2024, 8, 20),
        "last_visit": date(2024, 8, 30),
    }
    summary |= (GAMMA if bound else {}) | verdicts("with", peak) | verdicts("without", bound) | more
    own = {"peak_density": peak, "peak_time": datetime(2024, 8, 3, 12)}
    if whole:
        own |= {"peak_ratio": 0.7, "peak_ratio_low": 0.5, "peak_ratio_high": 0.8, "cad_ratio": 0.75}
        own |= {"basis": "mummies", "days_to_mummy": 7.26} | verdicts("without", whole)
    row = both_answers(defaultdict(lambda: None, summary), own | dict(impact), causes, parasitised)
    return defaultdict(lambda: None, row)


@pytest.mark.parametrize(
    ("peak", "without", "verdict"),
    [
        (700, 900, "the field would have passed the injury level for density either way"),
        (
            600,
            900,
            "it kept the field under the injury level for density, though not the economic "
            "threshold",
        ),
        (300, 400, "the field would have passed the economic threshold either way"),
        (200, 300, "it kept the field under the economic threshold"),
        (100, 140, "the field would have stayed under the economic threshold either way"),
    ],
)
def test_verdicts(peak, without, verdict):
    assert site_answer(site(peak, without, without)) == (
        f"{CUT}; {verdict}. {BOUND} The field's own curve peaked at {peak} aphids a plant on 3 Aug."
    )


def test_the_two_answers_do_not_disagree_silently():
    assert site_answer(site(200, 220, 300), brief=True) == (
        f"{CUT}; it kept the field under the economic threshold. {BOUND}"
    )
    higher = site_answer(site(200, 300, 240, **NO_GAMMA | {"gamma_peak": 0.6}))
    assert "The published method gives 40% for the peak." in higher
    assert "method alone, the field would have passed the economic threshold" in higher


def ranged(with_it, without):
    """A site with these lower limits, estimates and upper limits of its two peaks."""
    impact = {
        f"peak_{name}{ending}": value
        for name, values in (("with", with_it), ("without", without))
        for ending, value in zip(("_low", "", "_high"), values, strict=True)
    }
    return site(with_it[1], with_it[1], without[1], impact)


LOW, NEAR, HIGH = (80, 100, 120), (200, 240, 300), (300, 400, 500)


@pytest.mark.parametrize(
    ("with_it", "without", "verdict", "cells"),
    [
        (LOW, (120, 140, 240), "stayed under the economic threshold either", "not exceeded"),
        (LOW, (120, 140, 260), "leaves open whether it would have done so", "uncertain"),
        (LOW, (120, 400, 600), "leaves open whether it would have done so", "uncertain"),
        (LOW, (120, 900, 9000), "the parasitoid. The same holds for the injury level", "uncertain"),
        (LOW, HIGH, "it kept the field under the economic threshold", "exceeded"),
        (NEAR, HIGH, "leaves open whether it did so anyway", "exceeded"),
        (NEAR, NEAR, "with or without the parasitoid", "uncertain"),
    ],
)
def test_a_verdict_is_given_once_and_is_as_sure_as_its_interval(with_it, without, verdict, cells):
    row = ranged(with_it, without)
    assert verdict in site_answer(row)
    assert site_answer(row).count("economic threshold") == 1
    _, table = threshold_table(row)
    assert table.rows[0][2].text == cells


def test_the_study_counts_only_sure_verdicts_as_sure():
    unsure = ranged(LOW, (120, 400, 600))
    answer = study_answer([unsure] * 4)
    assert "leave open whether 4 fields would have passed the economic threshold" in answer
    assert "kept" not in answer
    answer = study_answer([unsure, ranged(LOW, HIGH), ranged(NEAR, HIGH)])
    assert "2 fields would have passed the economic threshold (1 more might have);" in answer
    assert "it kept 1 under, and perhaps 1 more." in answer


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (
            site(bound=None, mummies=None, parasitised=9, impact={"basis": "dissections"}),
            [CUT, "This is from dissections"],
        ),
        (site(bound=None, status="too_few_dates"), [CUT, "too few dates with aphids for the pub"]),
        (site(in_progress=True), ["the parasitoid has so far reduced the peak by 30%"]),
        # A regrowth that was cut while the aphids rose is over: no peak is to come.
        (
            site(status="provisional", last_visit=date(2024, 8, 3)),
            [CUT, "7% (5–9%) for aphid numbers", "highest at the last visit, with 100 a plant"],
        ),
        (site(waves=2), ["on 3 Aug, in the largest of 2 waves."]),
        (site(threshold_end=datetime(2024, 8, 1)), ["3 Aug, outside the threshold period."]),
        (site(mummies=0), ["No parasitoid was found", "by up to 50%; the field stayed under"]),
        (
            site(whole=None),
            ["By the published method, the parasitoid reduced the peak by 7% (5–9%); the field"],
        ),
    ],
)
def test_every_kind_of_site_with_an_effect(row, words):
    answer = site_answer(row)
    assert [each for each in words if each not in answer] == []
    assert "unknown" not in answer


def test_a_site_without_parasitism_data_gives_its_own_peak():
    assert site_answer(site(300, None, None)) == (
        "The field's own curve peaked at 300 aphids a plant on 3 Aug; the field passed the "
        "economic threshold. Without counts of mummies or dissections, the parasitoid's effect "
        "is unknown."
    )


@pytest.mark.parametrize(("gammas", "bound"), [([0.98], "2.0%"), ([0.98, 0.97], "5%")])
def test_predators_are_no_part_of_the_parasitoids_effect(gammas, bound):
    causes = [{"kind": "parasitoid", "gamma_peak": gamma} for gamma in gammas]
    row = site(causes=[*causes, {"kind": "predator", "gamma_peak": 0.95}])
    row["causes"] = "Aphelinus, Orius"
    answer = site_answer(row)
    assert f"gives {bound} for the peak" in answer
    assert "all counted causes together (Aphelinus, Orius) reduced the peak by 7% (5–9%)" in answer


def test_the_study_leads_with_the_estimate_from_stings():
    few = site(200, None, 300, {"peak_ratio": 0.5}, status="too_few_dates")
    others = site(bound=None, whole=None, site="B"), site(status="provisional", site="C")
    others[1]["in_progress"] = True
    assert study_answer([site(), few, *others]) == (
        "Estimated from stings site by site, the parasitoid reduced aphid-days by 25% and the "
        "peak by 30% to 50%. Without it, 1 field would have passed the economic threshold; it "
        "kept 1 under. None would have passed the injury level for density, even without it. By "
        "the published method, the reduction in the peak, at the 1 with mummies and a fitted "
        "peak, is 7%. Not counted here: 1 site-season without this estimate; 1 site-season in "
        "progress, with no finished estimate."
    )
    assert "By the published method, the parasitoid" in study_answer([site(whole=None)] * 2)
    assert study_answer([site(n, None, None, mummies=None) for n in (40, 90)]) == (
        "The curves of 2 site-seasons reached 40.0 to 90.0 aphids a plant. No mummies or "
        "dissections were recorded, so no parasitoid's effect is estimated."
    )


def doubtful(name="D"):
    row = site(impact={"cad_ratio": 0.1, "reliable": False, "doubts": "plateau"}, site=name)
    row["notes"] = [
        Note("few_enemies", "caution", "Few.", title="Few enemies were found"),
        Note("plateau", "serious", "Flat.", title="The aphids sat on a plateau"),
    ]
    return row


def test_only_a_reliable_estimate_is_offered_for_quoting():
    reliable = site(impact={"reliable": True})
    assert "Quote the estimate" in list(effect_table(reliable))[1].caption
    assert "not reliable" not in site_answer(reliable)
    warning = "not reliable here, so do not quote it: the aphids sat on a plateau."
    assert f"{warning} By that estimate, the parasitoid reduced" in site_answer(doubtful())
    caption = list(effect_table(doubtful()))[1].caption
    assert warning in caption
    assert "Quote" not in caption


def test_the_study_keeps_unreliable_estimates_apart():
    answer = study_answer([site(), site(site="B"), doubtful()])
    assert "reduced aphid-days by 25% and" in answer
    assert "1 site-season with no reliable estimate (the aphids sat on a plateau, in 1)" in answer
    assert study_answer([doubtful(), doubtful("E")]).startswith(
        "No estimate from stings is reliable, so quote none: the aphids sat on a plateau, in 2. "
        "By those estimates, the parasitoid reduced aphid-days by 90%"
    )


def test_doubts_stand_beside_the_estimate_in_the_lists_of_sites():
    rows = [site(), doubtful()]
    sound, doubted = ([(c.text, c.detail) for c in row[2:4]] for row in site_table(rows, {}).rows)
    assert sound == [("25%", ""), ("–", "")]
    assert doubted == [("90%", "not reliable"), ("The aphids sat on a plateau", "")]
    assert "From stings, not reliable" in str(control_figures(rows)[0].spec)
    assert ["?" in line for line in terminal._table(rows, USUAL)[-2:]] == [False, True]


def test_assumptions_give_the_values_used_and_their_source():
    preset = assumptions(Sting.model_validate({}), [site()]).text
    for words in ("7.3 days on average", "2.4 more days", "9.4 days", "preset for Aphelinus"):
        assert words in preset
    assert "real cages" not in preset
    own = Sting.model_validate({"days_to_mummy": 9, "citation": "our cages"})
    assert "after 9 days (τ)" in assumptions(own, [site()]).text
    assert "our cages" in assumptions(own, [site()]).text
    assert assumptions(own, [site(whole=None)]) is None
    assert "fitted to the mummies, with" in methods(FieldSettings(), [site()], 1)
    assert "from stings" not in methods(FieldSettings(), [site(whole=None)], 1)


def test_the_table_of_sites_says_how_to_end_a_season_and_leads_with_a_result():
    table = site_table([site(in_progress=True)], {"Type": {("A", 2024): "Intercrop"}})
    assert "field.finished_through" in table.caption
    assert list(map(USUAL, table.headings[:3])) == [
        "Site",
        "Season",
        "Reduction in aphid-days, from stings",
    ]
    assert "finished_through" not in site_table([site()], {}).caption


def test_the_parabolas_peak_is_without_the_parasitoid_only_where_that_was_counted():
    assert "peak without the parasitoid" in USUAL(
        published_labels(site(method="hazard"))["peak_density"]
    )
    assert "without" not in published_labels(site())["peak_density"]


@pytest.mark.parametrize(
    ("sting", "default"),
    [
        ({}, True),
        ({"fertile_days": 3}, True),
        ({"days_to_mummy": 6}, False),
        ("aphidius_colemani", False),
    ],
)
def test_the_terminal_says_when_the_days_to_a_mummy_are_a_default(sting, default):
    config = {"field": FieldSettings(sting=sting).model_dump(mode="json")}
    assert ("Aphelinus certus" in " ".join(terminal._legend([site()], config))) == default
    assert "#   days_to_mummy: 6" in starting_config()


@pytest.mark.parametrize(
    ("own", "source"),
    [
        ({}, "173–184), but with f and T set for this study."),
        ({"days_to_mummy": 12, "citation": "our cages"}, "T were set for this study (our cages)."),
    ],
)
def test_the_methods_speak_to_a_papers_reader(own, source):
    sting = {"preset": "aphidius_ervi", "fertile_days": 3, "generation_days": 11} | own
    text = methods(FieldSettings(sting=sting), [site()], 1)
    assert source in text
    assert [word for word in ("your", "preset", "_", "ISO week") if word in text] == []


@pytest.mark.parametrize(
    ("sting", "words"),
    [
        ({}, ["r = 0.26 a day", "K = 6,000 aphids a plant", "τ, f, T, r and K were those for"]),
        ({"growth_rate": 0.3, "capacity": 600}, ["r = 0.3 a", "K = 600 a", "with r and K set"]),
        ({"generation_days": 10, "capacity": None}, ["r = 2.45/T = 0.245 a", "No carrying cap"]),
    ],
)
def test_the_methods_name_the_growth_rate_and_the_capacity(sting, words):
    text = methods(FieldSettings(sting=sting), [site(), doubtful()], 1)
    assert [each for each in words if each not in text] == []
    assert "1 of 2 estimates as not reliable" in text


def test_a_change_in_the_estimate_is_listed():
    *_, table = changes([site(impact={"cad_ratio": 0.6})], [site()])
    assert USUAL(table.rows[0][2]) == "reduction in aphid-days from stings 25% → 40%"
    *_, table = changes([site()], [{"site": "A", "season": 2024, "gamma_peak": 0.93}])
    assert table.rows == []


@pytest.mark.parametrize(
    ("value", "text"),
    [(17863.2, "17,863"), (0.02741, "0.0274"), (-2.22, "−2.22"), (0, "0"), (None, "–")],
)
def test_numbers(value, text):
    assert number(value) == text


@pytest.mark.parametrize(
    ("cell", "values", "text"),
    [
        (estimate_cell, (14.8, 2.52, 56_940), "14.8 (2.52 or more)"),
        (estimate_cell, (14.8, 2.52, 569), "14.8 (2.52–569)"),
        (estimate_cell, (0.001, -0.5, 2), "0.00100 (−0.500 to 2.00)"),
        (reduction_cell, (0.008, 1e-30, 0.446), "99% (55 to >99%)"),
        (reduction_cell, (1e-4, 1e-9, 0.647), ">99% (35 to >99%)"),
        (reduction_cell, (1e-4, 1e-9, 1e-3), ">99% (>99%)"),
        (reduction_cell, (0.989, 0.95, 0.999), "1.1% (0.1–5.0%)"),
    ],
)
def test_limits_claim_no_more_than_is_known(cell, values, text):
    row = dict(zip(("x", "x_low", "x_high"), values, strict=True))
    assert in_words(cell(row, "x")) == text


def test_no_label_names_a_parasitoid_that_was_not_counted():
    assert "parasitoid" not in USUAL(" ".join(published_labels(site(method=None)).values()))
