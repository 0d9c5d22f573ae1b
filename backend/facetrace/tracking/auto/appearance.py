"""Learns from the clip how a dot looks, and how the things around it look that are not the dot."""

import math

import numpy as np

from facetrace.arrays import Bools, Floats
from facetrace.tracking.auto.candidates import SIGNATURE_LENGTH, SIGNATURE_SCALE, UNLIKELY, Signatures
from facetrace.tracking.kernel import kernel

_EXAMPLES = 96
_OWN_FRAMES = 12  # an example says nothing about frames this close to it, or every guess would confirm itself
_ALIKE = 0.12  # the unlikeness at which an example's say has dropped to 1/e
_MOST_SAY = 2.5


def familiarity(signatures: Signatures, likeness: Floats, is_dot: Bools, is_other: Bools, told: Bools) -> Floats:
    """Log odds for each of one target's candidates, (frames, KEPT). It is near 0 for a look never seen before.

    `told` marks the frames whose examples the operator vouches for.
    """
    floor = math.exp(-_MOST_SAY)
    dot, other = (
        np.exp(-_nearest(signatures, likeness, *_examples(signatures, kind, told)) / _ALIKE)
        for kind in (is_dot, is_other)
    )
    return np.asarray(np.log((dot + floor) / (other + floor)))


def _examples(signatures: Signatures, kind: Bools, told: Bools) -> tuple[Floats, Floats]:
    """Signatures as columns, and their frames: an even sample, and the operator's."""
    picks = []
    for marked, most in ((kind, _EXAMPLES), (kind & told[:, None], _EXAMPLES // 3)):
        frames, slots = np.nonzero(marked)
        kept = np.unique(np.linspace(0, len(frames) - 1, min(most, len(frames))).astype(int))
        picks.append((frames[kept], slots[kept]))
    frames, slots = np.concatenate(picks, axis=1)
    own_frames = np.where(told[frames], -1e6, frames).astype(np.float32)
    return np.ascontiguousarray(signatures[frames, slots].T, np.float32), own_frames


@kernel
def _nearest(signatures: Signatures, likeness: Floats, examples: Floats, frames: Floats) -> Floats:
    """Each candidate's unlikeness to the nearest example."""
    nearest, distances = np.full(likeness.shape, np.inf), np.empty(len(frames), np.float32)
    own_frames = np.float32(min(_OWN_FRAMES, len(likeness) // 12))
    for frame in range(len(likeness) if len(frames) else 0):
        for slot in range(likeness.shape[1]):
            if likeness[frame, slot] <= UNLIKELY:
                continue
            for at in range(len(frames)):
                distances[at] = np.float32(1e9) * np.float32(abs(frames[at] - np.float32(frame)) <= own_frames)
            for trait in range(SIGNATURE_LENGTH):
                value = np.float32(signatures[frame, slot, trait])
                for at in range(len(frames)):
                    distances[at] += (examples[trait, at] - value) * (examples[trait, at] - value)
            least = np.int32(2**31 - 1)
            for at in range(len(frames)):
                least = min(least, np.int32(distances[at]))  # a minimum of integers is vectorised
            nearest[frame, slot] = least / SIGNATURE_SCALE**2
    return nearest
