"""The estimate from stings beside every real measurement that we have of a parasitoid's effect.

Usage: python benchmarks/real_seasons.py FOLDER
FOLDER holds radish-cages.csv (from github.com/mabarbour/EcoEvoStability, MIT), and
pea-aphid-cages.csv and alfalfa-2011-2014.csv (from github.com/lucasnell/gameofclones-data, CC0).
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf

import biocontrol

# Assumed, since the files do not give them.
RADISH = {"days_to_mummy": 7, "fertile_days": 3, "generation_days": 10}
PEA = {"days_to_mummy": 8, "fertile_days": 3, "generation_days": 12, "capacity": None}
ALFALFA_COLUMNS = {
    "aphids": "SweepsPeaAphids",
    "plants": "SweepCount",
    "parasitised": ["GrPara", "RedPara"],
    "unparasitised": ["GrUnpara", "RedUnpara"],
    "cycle": "Cycle",
    "crop_height": "Height_In",
}
SURVEY = ["site", "date", "aphids", "mummies", "plants"]


def aphid_days(cages):
    def integral(cage):
        return np.trapezoid(cage["aphids"] / cage["plants"], cage["day"])

    return cages.groupby("site").apply(integral)


def print_cages(name, wasps, measured, field):
    """Medians over the cages with wasps."""
    found = biocontrol.analyse_field(wasps[SURVEY], config={"field": field})
    stings, high, low = 1 - found.impact[["cad_ratio", "cad_ratio_low", "cad_ratio_high"]].median()
    print(
        f"| {name} | {measured.median():.0%} | {stings:.0%} ({low:.0%}–{high:.0%}) "
        f"| {found.impact['reliable'].sum()} of {len(found.impact)} "
        f"| {1 - found.summary['r_cad'].median():.0%} |"
    )


def radish(path):
    rows = pd.read_csv(path).rename(columns={"ID": "site", "M": "mummies"})
    rows["aphids"] = (rows["R"] + rows["Y"] + rows["G"]) * rows["aphids_per_click"]
    extinct = rows["aphids_extinct"].fillna(0).groupby(rows["site"]).cummax() == 1
    rows.loc[extinct, ["aphids", "mummies"]] = rows[["aphids", "mummies"]].fillna(0)
    rows["plants"] = rows["plants"].fillna(16)
    rows["day"] = 7 * rows["week"]
    rows["date"] = pd.Timestamp(2020, 1, 6) + pd.to_timedelta(rows["day"], "D")
    for capacity in (600, None):
        for first, last in ((0, 10), (3, 10), (0, 14)):
            weeks = rows[rows["week"].between(first, last)].dropna(subset="aphids")
            wasps, free = (weeks[weeks["site"].str.endswith(each)] for each in ("RYGP", "RYG"))
            field = {"mummy_days": 5, "finished_through": 2020}
            print_cages(
                f"Radish cages, weeks {first}–{last}, capacity {capacity}",
                wasps,
                1 - aphid_days(wasps) / aphid_days(free).mean(),
                field | {"sting": RADISH | {"capacity": capacity}},
            )


def pea(path):
    rows = pd.read_csv(path, parse_dates=["date", "start_date"], na_values=-999)
    rows["day"] = (rows["date"] - rows["start_date"]).dt.days
    rows["aphids"] = rows.filter(regex=r"^plant\d+_").sum(axis=1, skipna=False)
    rows = rows[rows["day"] <= 28].dropna(subset="aphids").assign(plants=16, site=rows["rep"])
    wasps, free = (rows[rows["cage"] == cage] for cage in ("WASP", "NO WASP"))
    measured = 1 - aphid_days(wasps) / aphid_days(free)
    field = {"sting": PEA, "finished_through": int(rows["date"].dt.year.max())}
    print_cages("Pea aphid cages, days 0–28", wasps, measured, field)


def alfalfa(path):
    """ln growth over the next 8 days, against ln(1 − the share parasitised)."""
    config = {"inputs": {"surveys": {"columns": ALFALFA_COLUMNS}}, "field": {"sting": PEA}}
    found = biocontrol.analyse_field(path, config=config)
    key = ["site", "season", "date"]
    visits = found.visits.query("aphids >= 10").merge(found.impact_daily, on=key)
    visits["spared"] = np.log(visits["density_without"] / visits["density_with"])
    starts = visits.merge(found.dissections.query("dissected >= 20"), on=key)
    pairs = starts.merge(visits, on=key[:2], suffixes=("", "_later"))
    pairs["days"] = (pd.to_datetime(pairs["date_later"]) - pd.to_datetime(pairs["date"])).dt.days
    pairs = pairs[pairs["days"].between(5, 11) & (pairs["parasitised"] < pairs["dissected"])]
    pairs = pairs.loc[(pairs["days"] - 8).abs().sort_values(kind="stable").index]
    pairs = pairs.drop_duplicates(key)
    pairs["healthy"] = np.log1p(-pairs["parasitised"] / pairs["dissected"])
    pairs["measured"] = np.log(pairs["density_later"] / pairs["density"]) * 8 / pairs["days"]
    pairs["modelled"] = (pairs["spared"] - pairs["spared_later"]) * 8 / pairs["days"]
    pairs["regrowth"] = pairs.groupby(key[:2]).ngroup()
    print(f"\nAlfalfa: {len(pairs)} visits in {pairs['regrowth'].nunique()} regrowths")
    for others in ("1", "np.log(density)", "C(regrowth)", "C(regrowth) + np.log(density)"):
        slopes = []
        for response in ("measured", "modelled"):
            model = smf.ols(f"{response} ~ healthy + {others}", pairs)
            fit = model.fit(cov_type="cluster", cov_kwds={"groups": pairs["regrowth"]})
            slopes.append(f"{fit.params['healthy']:.1f} (SE {fit.bse['healthy']:.1f})")
        print(f"| Alfalfa slope, allowing for {others} | {slopes[0]} | {slopes[1]} | | |")


def main():
    folder = Path(sys.argv[1])
    warnings.simplefilter("ignore", biocontrol.InputWarning)
    print("| Data | Measured | From stings | Reliable | Published method |")
    print("| --- " * 5 + "|")
    radish(folder / "radish-cages.csv")
    pea(folder / "pea-aphid-cages.csv")
    alfalfa(folder / "alfalfa-2011-2014.csv")


if __name__ == "__main__":
    main()
