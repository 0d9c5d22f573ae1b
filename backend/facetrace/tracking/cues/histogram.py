"""Histograms of windows, compared by the Bhattacharyya distance."""

import math

import numpy as np

from facetrace.arrays import Floats, Ints
from facetrace.tracking.cues.base import Learning, ModelCue, Weighing
from facetrace.tracking.cues.binning import Binning
from facetrace.tracking.cues.windows import Pattern, covering, ellipse
from facetrace.tracking.kernel import kernel
from facetrace.tracking.parts.frame import Frame
from facetrace.tracking.parts.tracker import Start


@kernel
def count_votes(bins: Ints, shares: Floats, states: Floats, places: Floats, weights: Floats, size: int) -> Floats:
    """For each state, the histogram of the pixels nearest to a pattern's places. Those off the picture have no vote."""
    rows, columns, votes = bins.shape
    counts, varied = np.zeros((len(states), size)), shares.size > votes
    all_bins, all_shares, xs, ys = bins.ravel(), shares.ravel(), places[:, 0].copy(), places[:, 1].copy()
    firsts, counted = np.empty(len(places), np.uint32), np.empty(len(places))  # unsigned indices need no check
    for index in range(len(states)):
        x, y, own = states[index, 0] + 0.5, states[index, 1] + 0.5, counts[index]
        half_width, half_height = states[index, 2] / 2, states[index, 3] / 2
        cosine, sine = math.cos(states[index, 4]), math.sin(states[index, 4])
        for sample in range(len(places)):  # a loop of its own, so that it is vectorised
            along, across = xs[sample] * half_width, ys[sample] * half_height
            column, row = x + along * cosine - across * sine, y + along * sine + across * cosine
            inside = (column >= 0) & (column < columns) & (row >= 0) & (row < rows)
            firsts[sample] = np.int32(np.floor(row) * columns + np.floor(column)) * votes if inside else 0
            counted[sample] = weights[sample] if inside else 0.0
        if varied:
            for sample in range(len(places)):
                for vote in range(votes):
                    at = np.uint32(firsts[sample] + vote)
                    own[all_bins[at]] += counted[sample] * all_shares[at]
        elif votes == 3:  # marginal histograms, written out since the dots' methods spend most time here
            one, two, three = all_shares[0], all_shares[1], all_shares[2]
            for sample in range(len(places)):
                first, weight = firsts[sample], counted[sample]
                own[all_bins[first]] += weight * one
                own[all_bins[first + 1]] += weight * two
                own[all_bins[first + 2]] += weight * three
        else:
            for vote in range(votes):
                vote_bins, share = all_bins[vote:], all_shares[vote]
                for sample in range(len(places)):
                    own[vote_bins[firsts[sample]]] += counted[sample] * share
    return counts


def histograms(frame: Frame, states: Floats, binning: Binning, *patterns: Pattern) -> list[Floats]:
    """For each pattern, an array (count, bins) whose rows sum to 1, or to 0 off the picture."""
    part, moved = covering(frame.bgr, states, max(pattern.reach for pattern in patterns), spare=3)
    bins, shares = binning(part)
    return [unit_rows(count_votes(bins, shares, moved, each.places, each.weights, binning.size)) for each in patterns]


def unit_rows(counts: Floats) -> Floats:
    scaled: Floats = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1e-12)
    return scaled


def bhattacharyya_distances(candidates: Floats, model: Floats) -> Floats:
    """√(1 - Σ√(p·q)) for each row."""
    used = np.flatnonzero(model)
    coefficients: Floats = np.sqrt(candidates[:, used]) @ np.sqrt(model[used])
    return np.sqrt(np.maximum(1 - coefficients, 0))


class HistogramCue(ModelCue):
    """The `pattern` defaults to the window's ellipse under an Epanechnikov kernel."""

    def __init__(
        self,
        start: Start,
        binning: Binning,
        weighing: Weighing,
        pattern: Pattern | None = None,
        learning: Learning | None = None,
    ) -> None:
        self.binning, self.pattern = binning, pattern or ellipse(start.state)
        super().__init__(start, weighing, learning)

    def describe(self, frame: Frame, states: Floats) -> Floats:
        return histograms(frame, states, self.binning, self.pattern)[0]

    def distances(self, descriptions: Floats) -> Floats:
        return bhattacharyya_distances(descriptions, self.model)


class RatioHistogramCue(HistogramCue):
    """The colour-and-texture thesis's equation 2.15: the object's histogram over its background's, capped at 1."""

    def __init__(
        self,
        start: Start,
        binning: Binning,
        weighing: Weighing,
        patterns: tuple[Pattern, Pattern],
        learning: Learning | None = None,
    ) -> None:
        self._background = patterns[1]
        super().__init__(start, binning, weighing, patterns[0], learning)

    def describe(self, frame: Frame, states: Floats) -> Floats:
        inside, outside = histograms(frame, states, self.binning, self.pattern, self._background)
        # Without a floor, one stray pixel of a colour that the background lacks would count as much as the skin.
        floor = 1 / len(self._background.weights)
        return unit_rows(np.minimum(inside / np.maximum(outside, floor), 1))
