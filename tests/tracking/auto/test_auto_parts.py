"""The kernels against plain numpy, on pictures that are not square."""

import itertools

import cv2
import numpy as np
import pytest
from scipy import ndimage

from facetrace.tracking.auto import paths
from facetrace.tracking.auto.candidates import SIGNATURE_LENGTH
from facetrace.tracking.auto.neighbours import _leave_one_out
from facetrace.tracking.auto.window import blur, cut_window
from facetrace.tracking.snap import estimate_size, snap
from tests.support.clips import skin
from tests.support.dots import paint


@pytest.mark.parametrize("factor", [1, 2, 4])
@pytest.mark.parametrize(("left", "top"), [(6, 4), (-10, -6), (40, 20), (200, -200)])
def test_a_window_is_the_mean_of_its_pixels_with_the_edge_repeated(factor, left, top):
    rng = np.random.default_rng(0)
    planes = [rng.integers(0, 256, shape, np.uint8) for shape in [(36, 52), (18, 26), (18, 26)]]
    full = np.stack([planes[0], *(plane.repeat(2, 0).repeat(2, 1) for plane in planes[1:])])
    rows, columns = (np.clip(start + np.arange(8 * factor), 0, side - 1) for start, side in [(top, 36), (left, 52)])
    expected = full[:, rows][:, :, columns].reshape(3, 8, factor, 8, factor).mean(axis=(2, 4))
    np.testing.assert_allclose(cut_window(*planes, left, top, 8, factor), expected, atol=1e-4)


def test_blur_is_gaussian_away_from_the_edge():
    image = np.random.default_rng(0).random((20, 31), np.float32)
    expected = ndimage.gaussian_filter(image, 1.2, radius=3)
    np.testing.assert_allclose(blur(image, 1.2)[3:-3, 3:-3], expected[3:-3, 3:-3], atol=1e-5)


def test_each_target_is_expected_from_the_seen_others():
    rng = np.random.default_rng(0)
    root = rng.normal(size=(10, 10))
    covariance = root @ root.T + np.eye(10)
    seen = rng.random((12, 5)) < 0.7
    offsets = rng.normal(size=(12, 5, 2)) * seen[..., None]
    expected, spread = _leave_one_out(np.linalg.inv(covariance), offsets, seen)
    for frame, target in np.ndindex(12, 5):
        own = np.arange(10) // 2 == target
        known = seen[frame].repeat(2) & ~own
        gain = covariance[own][:, known] @ np.linalg.inv(covariance[known][:, known])
        np.testing.assert_allclose(expected[frame, target], gain @ offsets[frame].ravel()[known], atol=1e-9)
        left = covariance[own][:, own] - gain @ covariance[known][:, own]
        np.testing.assert_allclose(spread[frame, target], left.ravel()[[0, 1, 3]], atol=1e-9)


def path_total(trellis, slots):
    shown = [(frame, slot) for frame, slot in enumerate(slots) if slot >= 0]
    total = sum(trellis.unseen[frame] if slot < 0 else trellis.score[frame, slot] for frame, slot in enumerate(slots))
    for (frame, slot), (later, later_slot) in itertools.pairwise(shown):
        linked = (
            paths.link_cost(trellis, frame, slot, later, later_slot) if later - frame <= paths._LONGEST_SKIP else np.inf
        )
        total -= min(linked, 2 * paths._VANISH if later > frame + 1 else np.inf)
    return total - paths._VANISH * ((slots[0] < 0) + (slots[-1] < 0)) * bool(shown)


@pytest.mark.parametrize("seed", range(8))
def test_the_best_path_is_the_best_of_all_paths(seed):
    rng = np.random.default_rng(seed)
    trellis = paths.Trellis(
        rng.normal(0, 3, (7, 2, 2)).astype(np.float32),
        rng.integers(-10, 10, (7, 2, SIGNATURE_LENGTH), np.int8),
        rng.normal(1, 6, (7, 2)),
        np.full(7, -1.0),
        rng.normal(0, 1, (7, 2)).cumsum(axis=0),
        np.tile([2.0, 0.5, 1.0], (7, 1)),
    )
    totals = {slots: path_total(trellis, slots) for slots in itertools.product((0, 1, -1), repeat=7)}
    slots, through = paths.best_path(trellis)
    assert tuple(slots) == max(totals, key=totals.get)
    for frame, slot in itertools.product(range(7), (0, 1, -1)):
        best = max(total for path, total in totals.items() if path[frame] == slot)
        assert through[frame, slot] == pytest.approx(best - max(totals.values()), abs=1e-6)


@pytest.mark.parametrize("size", [4, 9, 30])
@pytest.mark.parametrize("ink", [(30, 30, 30), (255, 255, 255), (160, 70, 40)])
def test_snap_finds_the_centre_and_the_size(size, ink):
    image = skin((500, 301))
    paint(image, 410.3, 150.6, size, ink)
    dot = snap(image, 412, 149.5)
    assert (dot.x, dot.y) == pytest.approx((410.3, 150.6), abs=0.2 + size / 60)
    assert dot.size == pytest.approx(size, rel=0.15)


def test_snap_stays_on_a_sliver_beside_a_bolder_disc():
    image = skin((200, 160))
    paint(image, 100, 92, 22, (20, 25, 40))
    cv2.ellipse(image, (100, 76), (4, 1), 0, 0, 360, (80, 85, 110), -1, cv2.LINE_AA)
    assert snap(image, 100.5, 77)[:2] == pytest.approx((100, 76), abs=0.7)


def test_snap_leaves_a_click_on_bare_skin_alone():
    image = skin((200, 160))
    paint(image, 20, 20)
    assert [snap(image, x, 80) for x in range(0, 200, 10)] == [None] * 20
    assert estimate_size(image, 100, 80) == 4
