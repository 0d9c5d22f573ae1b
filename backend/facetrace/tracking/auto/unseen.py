"""Estimates where targets are while they cannot be seen."""

import numpy as np

from facetrace.tracking.auto.evidence import NOWHERE, Evidence
from facetrace.tracking.auto.neighbours import bridged
from facetrace.tracking.auto.solving import Solution


def place_unseen(evidence: Evidence, solution: Solution) -> None:
    """By the neighbours where there are any, else on a straight line; and where the other views allow."""
    xy, sure, skin = solution.xy, solution.sure, evidence.skin()
    expected = skin.positions.taught(xy, sure).expect(xy, sure)
    informed = expected.covariance[..., :1] < (10 * skin.unit) ** 2
    for column in np.flatnonzero(evidence.solvable).tolist():
        path, seen = xy[:, [column]], solution.slots[:, [column]] != NOWHERE
        alone = bridged(path, seen, np.zeros_like(path), memory=np.inf)
        guided = bridged(path, seen, np.where(informed[:, [column]], expected.xy[:, [column]], alone))
        xy[:, column] = np.where(seen, path[:, 0], evidence.partners.onto_lines(column, guided[:, 0], xy, sure))
