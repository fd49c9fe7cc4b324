"""A long step says how far it has got."""

from types import SimpleNamespace

from biocontrol.pipeline import progress
from biocontrol.pipeline.plan import Rule


def test_the_time_left_follows_the_pace_so_far(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sizes = {"old": 100, "a": 500, "b": 500, "c": 1500}
    outputs = {name: tmp_path / "results/.cache/impact" / name for name in sizes}
    jobs = {n: SimpleNamespace(output=f"results/.cache/impact/{n}", size=sizes[n]) for n in sizes}
    outputs["old"].mkdir(parents=True)
    plan = SimpleNamespace(rules={"impact": Rule("steps.field:impact")}, planned={"impact": jobs})
    shown, lines = progress.Progress(plan), []
    for name, now in (("a", 0), ("b", 60), ("c", 240)):
        outputs[name].mkdir()
        monkeypatch.setattr(progress.time, "monotonic", lambda now=now: now)
        lines.append(shown.line())
    assert lines == [
        "Analysing: 0 of 1 steps done; impact is at 500 of 2,500",
        "Analysing: 0 of 1 steps done; impact is at 1,000 of 2,500, with about 3 min left",
        "Analysing: 1 of 1 steps done",
    ]
    assert shown.summary() == "Redid: impact 2500/2600.\nReused: impact 100/2600."
