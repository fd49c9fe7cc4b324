"""Each site's projection, by the method that its settings choose."""

from collections.abc import Sequence

from biocontrol.projection.following import follow_field
from biocontrol.projection.free_running import SiteInputs, run_free
from biocontrol.projection.site_projection import SiteProjection


def project_sites(sites: Sequence[SiteInputs]) -> list[SiteProjection]:
    projections, free = {}, {}
    for i, (site, period, collections, _, impact, settings, seed) in enumerate(sites):
        if not settings.enabled:
            projections[i] = SiteProjection(("Projection is turned off for this site.",))
        elif settings.follow_field:
            projections[i] = follow_field(site, period, collections, impact, settings, seed)
        else:
            free[i] = sites[i]
    projections.update(zip(free, run_free(list(free.values())), strict=True))
    return [projections[i] for i in range(len(sites))]
