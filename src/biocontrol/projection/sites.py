"""Each site's projection, by the method that its settings choose."""

from collections.abc import Sequence

from biocontrol.projection.driven import drive
from biocontrol.projection.following import Following, finish, prepare
from biocontrol.projection.free_running import SiteInputs, run_free
from biocontrol.projection.site_projection import SiteProjection

SITES_AT_ONCE = 20  # enough to share the cost of each day's steps, in little memory


def project_sites(sites: Sequence[SiteInputs]) -> list[SiteProjection]:
    projections, free = {}, {}
    waiting: dict[int, Following] = {}
    for i, (site, period, collections, _, impact, settings, seed) in enumerate(sites):
        if not settings.enabled:
            projections[i] = SiteProjection(("Projection is turned off for this site.",))
        elif settings.follow_field:
            prepared = prepare(site, period, collections, impact, settings, seed)
            if isinstance(prepared, Following):
                waiting[i] = prepared
            else:
                projections[i] = prepared
        else:
            free[i] = sites[i]
        if len(waiting) == SITES_AT_ONCE:
            projections |= _follow(waiting)
            waiting = {}
    projections |= _follow(waiting)
    projections.update(zip(free, run_free(list(free.values())), strict=True))
    return [projections[i] for i in range(len(sites))]


def _follow(sites: dict[int, Following]) -> dict[int, SiteProjection]:
    """Sites with the same model and as many draws go through the matrix together."""
    projections: dict[int, SiteProjection] = {}
    kinds = {i: (s.settings.coupled, s.settings.sting, len(s.ranks)) for i, s in sites.items()}
    for first, (model, sting, _) in kinds.items():
        if first not in projections:
            alike = [i for i in sites if kinds[i] == kinds[first]]
            starts = [sites[i].run.model.first_visit for i in alike]
            driven = drive(model, sting, [sites[i].seasons for i in alike], starts)
            for i, (with_it, without) in zip(alike, driven, strict=True):
                projections[i] = finish(sites[i], with_it, without)
    return projections
