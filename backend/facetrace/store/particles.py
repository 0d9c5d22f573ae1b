"""The particles of a job that was asked to keep them."""

from collections.abc import Collection

import numpy as np
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from facetrace.arrays import Floats
from facetrace.store.models import ParticleBlock, Video
from facetrace.store.samples import array_from_bytes, array_to_bytes
from facetrace.tracking.guidance import Target
from facetrace.tracking.tracks import Tracks

_BLOCK_FRAMES = 32


def replace_particles(db: Session, video: Video, tracks: Tracks, frames: range, targets: Collection[Target]) -> None:
    """Drops these targets' particles in these frames, and stores those that the tracks hold."""
    overlap = ParticleBlock.video_id == video.id, ParticleBlock.first < frames.stop, ParticleBlock.last >= frames.start
    for target in targets:
        named = ParticleBlock.view == target.view, ParticleBlock.marker == target.marker
        db.execute(delete(ParticleBlock).where(*overlap, *named))
        if tracks.particles is None:
            continue
        for first in frames[::_BLOCK_FRAMES]:
            stop = min(first + _BLOCK_FRAMES, frames.stop)
            cloud = tracks.particles[first:stop, tracks.targets.index(target)].astype("<f4")
            block = ParticleBlock(video_id=video.id, view=target.view, marker=target.marker, first=first, last=stop - 1)
            block.particles = array_to_bytes(cloud)
            db.add(block)


def has_particles(db: Session, video: Video) -> bool:
    return db.scalar(select(ParticleBlock.first).where(ParticleBlock.video_id == video.id).limit(1)) is not None


def particles_at(db: Session, video: Video, frame: int) -> dict[Target, Floats]:
    """Each target's rows of x, y and weight."""
    near = ParticleBlock.first.between(frame - _BLOCK_FRAMES + 1, frame), ParticleBlock.last >= frame
    clouds = {}
    for block in db.scalars(select(ParticleBlock).where(ParticleBlock.video_id == video.id, *near)):
        cloud = array_from_bytes(block.particles)[frame - block.first]
        clouds[Target(block.view, block.marker)] = cloud[np.isfinite(cloud).all(axis=1)]
    return clouds


def particles_of(db: Session, video: Video, tracks: Tracks) -> Floats | None:
    """The array that belongs in `tracks.particles`, if any were kept."""
    clouds = None
    for block in db.scalars(select(ParticleBlock).where(ParticleBlock.video_id == video.id)):
        target, cloud = Target(block.view, block.marker), array_from_bytes(block.particles)
        if clouds is None:
            clouds = np.full((*tracks.state.shape, *cloud.shape[1:]), np.nan, np.float32)
        first, stop = max(block.first, tracks.first), min(block.last + 1, tracks.frames.stop)
        if target in tracks.targets and first < stop:
            kept = min(cloud.shape[1], clouds.shape[2])
            rows = slice(first - tracks.first, stop - tracks.first)
            clouds[rows, tracks.targets.index(target), :kept] = cloud[first - block.first : stop - block.first, :kept]
    return clouds
