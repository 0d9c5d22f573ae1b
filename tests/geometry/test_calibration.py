import numpy as np
import pytest

from facetrace.errors import InputError
from facetrace.geometry.calibration import calibrate, check_cameras, usable_calibration
from facetrace.geometry.cameras import fit_camera, project
from tests.support.analysis import frame_points, observe, rig

CAMERAS, POINTS = rig(), frame_points(14)
ELSEWHERE = np.array(list(frame_points(50, seed=9).values()))


def with_clicks(rows, view, **clicks):
    return [row._replace(xy=clicks.get(row.point, row.xy)) if row.view == view else row for row in rows]


def clicks_of(rows, view):
    return {row.point: row.xy for row in rows if row.view == view}


def error_elsewhere(cameras, truth=CAMERAS):
    return np.mean([np.abs(project(cameras[view], ELSEWHERE) - project(truth[view], ELSEWHERE)) for view in truth])


@pytest.mark.parametrize(("noise", "verdict"), [(0, "good"), (0.25, "good"), (0.8, "fair"), (1.6, "poor")])
def test_the_verdict_follows_the_clicks_noise(noise, verdict):
    calibration = calibrate(observe(POINTS, CAMERAS, noise))
    assert calibration.verdict == verdict
    assert error_elsewhere(calibration.cameras) < 0.6 * noise + 1e-5
    assert all(set(fit.residuals) == set(POINTS) and not fit.suspects for fit in calibration.views)


def test_mirror_views_are_fitted_better_together_than_apart():
    together = apart = 0
    for seed in range(8):
        rows = observe(POINTS, CAMERAS, 0.3, seed)
        together += error_elsewhere(usable_calibration(rows).cameras)
        xyz = np.array(list(POINTS.values()))
        apart += error_elsewhere({v: fit_camera(xyz, np.array(list(clicks_of(rows, v).values()))) for v in CAMERAS})
    assert together < 0.9 * apart


def test_separate_cameras_are_not_forced_to_share_a_lens():
    cameras = {"front": CAMERAS["front"], "left": rig(focal=900)["left"]}
    assert error_elsewhere(usable_calibration(observe(POINTS, cameras, 0.05)).cameras, cameras) < 0.05


def test_too_few_points_names_the_view():
    rows = observe(POINTS, CAMERAS)[:-9]
    with pytest.raises(InputError, match="Too few points in view left: it has 5 and needs 6"):
        usable_calibration(rows)
    assert [fit.verdict for fit in calibrate(rows).views] == ["good", "good", "unusable"]


@pytest.mark.parametrize("count", [0, 14])
def test_fewer_than_two_views_are_too_few(count):
    with pytest.raises(InputError, match="Too few views"):
        usable_calibration(observe(POINTS, CAMERAS)[:count])


def test_six_points_are_usable_but_never_called_good():
    calibration = calibrate(observe(frame_points(6, seed=3), CAMERAS, 0.1))
    assert (calibration.verdict, len(calibration.cameras)) == ("fair", 3)
    assert "too few to show a wrong click" in calibration.message


@pytest.mark.parametrize(("extra", "words"), [({}, "they all lie"), ({"Top": (0, 0, 120)}, "all but Top lie")])
def test_points_in_a_tilted_plane_are_coplanar(extra, words):
    flat = {name: (x, y, 0.3 * x - 0.2 * y + 50) for name, (x, y, _) in POINTS.items()}
    with pytest.raises(InputError, match=f"view front are coplanar: {words}"):
        usable_calibration(observe(flat | extra, CAMERAS, 0.2))


def test_swapped_points_are_named():
    rows = observe(POINTS, CAMERAS, 0.3)
    clicks = clicks_of(rows, "right")
    calibration = calibrate(with_clicks(rows, "right", P2=clicks["P9"], P9=clicks["P2"]))
    assert calibration.message == "Mislabelled in view right: P2 and P9 are swapped."
    assert calibration.cameras == {}
    assert calibration.views[1].suspects == ("P2", "P9")
    assert calibration.views[1].residuals["P1"] < 1.5


def test_a_click_on_another_point_and_a_stray_click_are_told_apart():
    rows = observe(POINTS, CAMERAS, 0.2)
    clicks = clicks_of(rows, "front")
    rows = with_clicks(rows, "front", P3=clicks["P4"], P7=(clicks["P7"][0], clicks["P7"][1] - 15))
    with pytest.raises(InputError, match=r"the click for P3 is on P4; P7 is 1[456] px from"):
        usable_calibration(rows)


def test_labels_that_are_all_shifted_by_one_are_refused():
    rows = observe(POINTS, CAMERAS, 0.2)
    clicks = list(clicks_of(rows, "left").values())
    with pytest.raises(InputError, match="view left are mislabelled"):
        usable_calibration(with_clicks(rows, "left", **dict(zip(POINTS, clicks[1:] + clicks[:1], strict=True))))


@pytest.mark.parametrize(
    ("change", "words"),
    [({"point": "P2"}, "P2 is mislabelled"), ({"xyz": (1, 2, 3)}, "differ between"), ({"xy": (np.nan, 1)}, "number")],
)
def test_contradictory_rows_are_refused(change, words):
    rows = observe(POINTS, CAMERAS)
    with pytest.raises(InputError, match=words):
        calibrate([rows[0]._replace(**change), *rows[1:]])


def test_clicks_all_on_one_spot_are_refused():
    with pytest.raises(InputError, match="one line"):
        usable_calibration(row._replace(xy=(5.0, 5.0)) for row in observe(POINTS, CAMERAS))


def test_cameras_must_be_cameras_in_different_places():
    with pytest.raises(InputError, match="same place"):
        check_cameras({"a": CAMERAS["front"], "b": 2 * CAMERAS["front"]})
    with pytest.raises(InputError, match="view b do not describe"):
        check_cameras({"a": CAMERAS["front"], "b": np.ones((3, 4))})
