"""Which of many candidates are worth a full trace, judged by a rough one to a sample of the floor."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr
from numpy.typing import NDArray

import ssm_eval
from pipelines.commands.place.choice import Problem
from pipelines.commands.place.coverage import common_key, keywords_for, paths_by_trace, sample_of, usable_in
from pipelines.commands.place.question import POINTS_PAST_THE_ANSWER, Request
from pipelines.commands.place.sites import Site
from pipelines.job.archive import encode
from pipelines.job.cache import BlockCache
from pipelines.job.fingerprint import fingerprint
from pipelines.progress import Progress
from pipelines.study.study import Study
from raylaunch.tracing.settings import TraceSettings
from raylaunch.tracing.threads import threads

MOST_UNSCREENED = 48  # candidates

_ROUGH_RAYS, _ROUGH_REFLECTIONS, _ROUGH_PATHS = 400, 2, 8
_OFFSETS_DB = (0.0, 3.0, -3.0)  # by which the rough margins may be out
_LEAST_KEPT, _KEPT_FOR_EACH = 8, 3  # in all, and for each transmitter of the answer


def screened(
    study: Study, sites: Sequence[Site], request: Request, *, cache: BlockCache, progress: Progress
) -> tuple[list[Site], list[str]]:
    """The sites to trace in full, and the keys of what is cached for them. A user's own list is kept whole."""
    if request.service or not request.screen or len(sites) <= MOST_UNSCREENED or sites[0].mount == "listed":
        return list(sites), []
    scheme = request.scheme_in(study)
    key = fingerprint(common_key(study, scheme), [(site.position, site.antennas) for site in sites])
    if not cache.has(key):
        cache.write(
            key, encode(xr.Dataset({"margin_db": (("option", "rx"), rough_margins(study, sites, scheme, progress))}))
        )
    site_of = np.repeat(np.arange(len(sites)), [len(site.antennas) for site in sites])
    return [sites[index] for index in shortlist(cache.load(key)["margin_db"].to_numpy(), site_of, request)], [key]


def shortlist(margin_db: NDArray[np.float32], site_of: NDArray[np.intp], request: Request) -> list[int]:
    """The sites of the best choice for each count near the answer, then of the best choices among the other sites."""
    sites, weights = int(site_of.max()) + 1, np.ones(margin_db.shape[1], np.int64)

    def problem(offset_db: float, rows: NDArray[np.intp]) -> Problem:
        return Problem(margin_db[rows] + offset_db >= 0, site_of[rows], margin_db[rows] + offset_db, weights)

    everyone = np.arange(len(site_of))
    rough, kept = problem(0.0, everyone), set[int]()
    options: tuple[int, ...] = ()
    wanted = min(math.ceil((request.coverage or 0) * len(weights)), rough.reachable)
    count = request.count
    while len(kept) <= sites / 2 and len(options) < (count + POINTS_PAST_THE_ANSWER if count else sites):
        options = rough.most_coverage(len(options) + 1, 0, options).options
        count = count or (len(options) if rough.covered_by(options) >= wanted else None)
        kept.update(site_of[list(options)].tolist())
    count = count or sites
    for offset_db in _OFFSETS_DB[1:] if len(kept) <= sites / 2 else ():
        kept.update(site_of[list(problem(offset_db, everyone).most_coverage(count, 0).options)].tolist())
    while len(kept) < max(_LEAST_KEPT, _KEPT_FOR_EACH * count) and len(kept) + count <= sites:
        rows = np.flatnonzero(~np.isin(site_of, list(kept)))
        kept.update(site_of[rows[list(problem(0.0, rows).most_coverage(count, 0).options)]].tolist())
    return sorted(kept) if len(kept) <= sites / 2 else list(range(sites))


def rough(settings: TraceSettings) -> TraceSettings:
    reflections = _ROUGH_REFLECTIONS if settings.max_reflections is None else settings.max_reflections
    settings = replace(settings, max_reflections=min(reflections, _ROUGH_REFLECTIONS), max_diffractions=0)
    return replace(settings, rays=_ROUGH_RAYS, diffuse_rays=0, max_paths=_ROUGH_PATHS)


def rough_margins(study: Study, sites: Sequence[Site], scheme: str, progress: Progress) -> NDArray[np.float32]:
    """(option, sampled receiver): the power to spare."""
    keywords, rx = keywords_for(study, scheme), sample_of(study.layout.weights * usable_in(study))
    study = replace(study, settings=(rough(study.settings[0]),))
    tracer = study.tracers[0]

    def needed_dbm(site: Site) -> NDArray[np.float32]:
        each = paths_by_trace(study, tracer.launch(site.position), site.antennas, rx)
        found = [ssm_eval.evaluate(paths, **keywords)["required_power_dbm"].to_numpy()[0] for paths in each]
        progress.advance(len(rx))
        return np.concatenate(found)

    progress.stage("Screening the candidates", total=len(sites) * len(rx))
    with threads(study.threads) as pool:
        return keywords["tx_power_dbm"] - np.concatenate(list((pool.map if pool else map)(needed_dbm, sites)))
