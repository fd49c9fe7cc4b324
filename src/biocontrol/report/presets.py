"""Where a setting's values came from, in words."""

from collections.abc import Mapping

from biocontrol.core.settings import PresetSettings
from biocontrol.core.thermal_settings import ThermalCurve
from biocontrol.report.formatting import listed


def describe_preset(settings: PresetSettings) -> str:
    changed = [key.replace("_", " ") for key in settings.overridden]
    yours = f", with your own {listed(changed)}" if changed else ""
    if settings.citation and isinstance(settings, ThermalCurve):
        return settings.citation
    cited = f" ({settings.citation})" if settings.citation else ""
    return f"the preset for {settings.source}{yours}{cited}"


def cite_preset(settings: PresetSettings, called: Mapping[str, str] | None = None) -> str:
    """For a paper, after "The values were". `called` names the only keys that matter."""
    if settings.citation and isinstance(settings, ThermalCurve):
        return f"from {settings.citation}"
    inherited, changed = settings.presets[settings.preset].values, settings.overridden
    names = called or {key: key.replace("_", " ") for key in (*inherited, *changed)}
    cited = f" ({settings.citation})" if settings.citation else ""
    own = f"set for this study{cited}"
    if not (ours := [name for key, name in names.items() if key in changed]):
        return f"those for {settings.source}{cited}"
    if all(key in changed for key in names if key in inherited):
        return own
    return f"those for {settings.source}, but with {listed(ours)} {own}"
