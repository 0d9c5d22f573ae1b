"""The operator's tools with the real tracker and the real suggestions."""

import numpy as np
import pytest

from facetrace.clinical import suggest
from facetrace.formats.points import read_points
from tests.support.demo_visits import DEMO
from tests.support.puppet import Desk, place
from tests.support.server import ok


def errors(desk, truth):
    found = np.array([[target["x"], target["y"]] for target in desk.tracks().values()], float).transpose(2, 0, 1)
    return np.linalg.norm(found - truth, axis=2)


def test_a_range_is_tracked_from_points_outside_it(clinician, video, dots):
    clinician.place(video, dots.truth[0])
    clinician.track(video, first=22, last=35)
    off = errors(Desk(clinician, video), dots.truth)
    assert off[22:36].max() < 0.6
    assert np.isnan(off[36:]).all()


def test_swapping_mends_markers_that_were_placed_the_wrong_way_round(clinician, video, dots):
    desk = Desk(clinician, video)
    clinician.place(video, dots.truth[0, [1, 0, 2]])
    clinician.track(video)
    desk.correct({"kind": "swap", "frame": 0, "a": {"marker": "RMC"}, "b": {"marker": "LMC"}})
    assert errors(desk, dots.truth).max() < 0.6
    assert {state for target in desk.tracks().values() for state in target["state"][1:]} == {"tracked"}


def test_suggest_names_the_dots_with_the_last_sessions_help_and_stores_nothing(clinician, dots, monkeypatch):
    def spy(*arguments, earlier, **more):
        helped.extend(point.x for point in earlier)
        return real(*arguments, earlier=earlier, **more)

    helped, real = [], suggest.suggest_markers
    monkeypatch.setattr(suggest, "suggest_markers", spy)
    today = clinician.add_session(date="2026-06-01")
    for x, date in enumerate(["2025-01-01", "2026-01-01", "2026-12-01"]):
        session = ok(clinician.post("/sessions", json={"patient_id": today["patient_id"], "date": date}))
        other = Desk(clinician, clinician.upload(dots.path, session))
        ok(clinician.patch(other.path, json={"layout": "mirrors"}))
        ok(other.send(place("RMC", 0, x)))
    desk = Desk(clinician, clinician.upload(DEMO / "after/video.mp4", today))
    suggested = ok(clinician.post(f"{desk.path}/frames/0/suggest"))
    truth = {point.target: (point.x, point.y) for point in read_points(DEMO / "after/points.csv")}
    assert len(suggested) > len(truth) / 2
    for point in suggested:
        assert (point["x"], point["y"]) == pytest.approx(truth[point["view"], point["marker"]], abs=3)
    assert (helped, desk.get()["revision"]) == ([1], 0)
