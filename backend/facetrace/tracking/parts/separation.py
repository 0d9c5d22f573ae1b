"""Keeps look-alike targets apart: Limbeck's sections 5.2.2 to 5.4."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from facetrace.arrays import Floats, Ints
from facetrace.tracking.kernel import kernel
from facetrace.tracking.parts.filter import ParticleFilter
from facetrace.tracking.parts.frame import Frame
from facetrace.tracking.parts.resampling import normalised
from facetrace.tracking.parts.tracker import EXTENT, POSITION, Estimate, Tracker

TOUCHING_WITHIN = 1.5  # targets form a clique when their windows, enlarged by this, overlap
BURN_IN = 0.25  # of a chain's kept length


@kernel
def overlap(ones: Floats, one: int, others: Floats, other: int) -> float:
    """The area that the boxes of two states share, as a share of the smaller: the penalty g of equation 5.21."""
    share = 1.0
    for axis in range(2):
        mine, theirs = ones[one, 2 + axis], others[other, 2 + axis]
        shared = (mine + theirs) / 2 - abs(ones[one, axis] - others[other, axis])
        if shared <= 0:
            return 0.0
        share *= min(shared / min(mine, theirs), 1.0)
    return share


@kernel
def separation(states: Floats, own: Floats, others: Floats, voronoi: bool, repulsion: float) -> Floats:
    """A factor for each state: 0 if it is nearer to another target than to `own` (5.28), else the MRF's (5.24)."""
    factors = np.zeros(len(states))
    for index in range(len(states)):
        x, y = states[index, 0], states[index, 1]
        home, penalty, inside = (x - own[0]) ** 2 + (y - own[1]) ** 2, 0.0, True
        for other in range(len(others)):
            if voronoi and (x - others[other, 0]) ** 2 + (y - others[other, 1]) ** 2 < home:
                inside = False
            penalty += overlap(states, index, others, other)
        if inside:
            factors[index] = math.exp(-repulsion * penalty)
    return factors


@kernel
def metropolis(states: Floats, weights: Floats, chain: Ints, proposals: Ints, draws: Floats, repulsion: float) -> None:
    """Walks a clique's joint state by equation 5.22, one target at a time.

    `states` and `weights` hold all its targets' particles. Row 0 of `chain` (steps, targets) holds the particles to
    start from, and the rest is filled in. `proposals` (particles) and `draws` (uniform) have the chain's shape.
    """
    for step in range(1, len(chain)):
        for target in range(chain.shape[1]):
            held, proposed = chain[step - 1, target], proposals[step, target]
            penalty = 0.0
            for other in range(chain.shape[1]):
                if other != target:
                    theirs = chain[step if other < target else step - 1, other]
                    penalty += overlap(states, proposed, states, theirs) - overlap(states, held, states, theirs)
            accepted = draws[step, target] * weights[held] < weights[proposed] * math.exp(-repulsion * penalty)
            chain[step, target] = proposed if accepted else held


@dataclass(frozen=True)
class Separated:
    """A crowd of particle filters that keep off each other's targets."""

    voronoi: bool = True
    repulsion: float = 0.0  # the MRF's penalty for a full overlap
    joint: bool = False  # sample targets that touch together, in place of penalising each by itself

    def __call__(self, trackers: Sequence[Tracker], frame: Frame, bystanders: Floats) -> list[Estimate]:
        filters = cast(Sequence[ParticleFilter], trackers)
        sites = np.array([*(each.last_seen for each in filters), *bystanders])
        cliques = touching(sites[: len(filters)]) if self.joint else []
        # Where a lost target was is no reason to keep away from there.
        rivals = np.tile([not each.frames_lost for each in filters] + [True] * len(bystanders), (len(filters), 1))
        np.fill_diagonal(rivals, False)
        for clique in cliques:
            rivals[np.ix_(clique, clique)] = False

        for each, own, rival in zip(filters, sites, rivals, strict=False):
            each.predict(frame)
            each.weigh(frame)
            each.weights *= separation(each.states, own, sites[rival], self.voronoi, float(self.repulsion))
        for clique in cliques:
            sample_jointly([filters[index] for index in clique], float(self.repulsion))
        associate(filters)
        return [each.conclude(frame) for each in filters]


def touching(sites: Floats) -> list[list[int]]:
    """The groups of two or more states that are linked by nearly overlapping."""
    gaps = np.abs(sites[:, None, POSITION] - sites[None, :, POSITION])
    near = (gaps < TOUCHING_WITHIN * (sites[:, None, EXTENT] + sites[None, :, EXTENT]) / 2).all(axis=2)
    labels = np.arange(len(sites))
    for one, other in np.argwhere(np.triu(near, 1)):
        labels[labels == labels[other]] = labels[one]
    return [np.flatnonzero(labels == label).tolist() for label in np.flatnonzero(np.bincount(labels) > 1)]


def sample_jointly(clique: Sequence[ParticleFilter], repulsion: float) -> None:
    """Replaces weighed particles by the unweighted samples of a chain. Its proposals are the predicted particles."""
    count, rng = len(clique[0].states), clique[0].rng
    firsts = count * np.arange(len(clique))
    states = np.concatenate([each.states for each in clique])
    chain = np.zeros((count + math.ceil(BURN_IN * count), len(clique)), np.int64)
    chain[0] = firsts + [each.weights.argmax() for each in clique]
    proposals = firsts + rng.integers(count, size=chain.shape)
    weights = np.concatenate([each.weights for each in clique])
    metropolis(states, weights, chain, proposals, rng.random(chain.shape), repulsion)
    for each, visited in zip(clique, chain[-count:].T, strict=True):
        # Copies of a particle are merged into its weight, so that refiners can still tell the likeliest.
        each.weights = np.bincount(visited % count, minlength=count) * float(each.weights.any())


def associate(filters: Sequence[ParticleFilter]) -> None:
    """Hands each target the cluster that the Hungarian method pairs with its last position (section 5.4)."""
    seen = [each for each in filters if each.weights.any() and not each.frames_lost]
    if len(seen) < 2:
        return
    centres = np.array([normalised(each.weights) @ each.states[:, POSITION] for each in seen])
    lasts = np.array([each.last_seen[POSITION] for each in seen])
    costs = np.linalg.norm(lasts[:, None] - centres[None], axis=2)
    if (costs.argmin(axis=0) == np.arange(len(seen))).all():
        return
    from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

    clusters = [(each.states, each.weights) for each in seen]
    for each, cluster in zip(seen, linear_sum_assignment(costs)[1], strict=True):
        each.states, each.weights = clusters[cluster]
