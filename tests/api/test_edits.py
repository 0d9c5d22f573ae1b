"""The log of edits: what is stored, undo, resending and conflicts."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.puppet import Desk, place
from tests.support.server import ok


def ranges(state, name):
    return [(one["marker"], one["first"], one["last"]) for one in state[name]]


def test_points_come_back_exactly_as_given_and_start_no_job(clinician, video):
    desk = Desk(clinician, video)
    dot = {"frame": 7, "view": "left", "marker": "眉 ä", "x": 10.123456789, "y": -0.5, "size": None}
    region = {
        "frame": 0,
        "view": "front",
        "marker": "eye",
        "x": 9.0,
        "y": 8.0,
        "size": None,
        "width": 5.0,
        "height": 4.0,
    }
    ok(clinician.post(f"{desk.path}/points", json=[dot | {"x": 1}, region]))
    assert ok(clinician.post(f"{desk.path}/points", json=[dot])) == desk.get("/points") == [dot, region]
    assert ok(desk.send(place("RMC", 0, 5), track=True))["job_id"] is None
    assert desk.get("/jobs")["total"] == 0


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ('"frame": 40, "x": 1, "y": 1', "frames are 0 to 39"),
        ('"frame": -1, "x": 1, "y": 1', "frames are 0 to 39"),
        ('"frame": 0, "x": 320, "y": 1', "outside the 320×240 picture"),
        ('"frame": 0, "x": NaN, "y": 1', "[1].x: Input should be a finite number"),
        ('"frame": 0, "x": 1', "[1].y: Field required"),
        ('"frame": 0, "x": 1, "y": 1, "size": 0', "size of 0"),
        ('"frame": 0, "x": 1, "y": 1, "width": 4', "both a width and a height"),
        ('"frame": 3, "x": 1, "y": 1, "width": 4, "height": 4', "in some points but not in others"),
        ('"frame": 0, "x": 1, "y": 1, "view": "a\\u0000"', "control characters"),
        ('"frame": 0,', "not valid JSON"),
    ],
)
def test_one_bad_point_refuses_the_list_and_names_the_cause(desk, bad, cause):
    before = desk.get("/edits")
    body = f'[{{"frame": 5, "marker": "new", "x": 1, "y": 1}}, {{"marker": "RMC", {bad}}}]'
    reply = desk.client.post(f"{desk.path}/points", content=body, headers={"Content-Type": "application/json"})
    assert reply.status_code == 422
    assert cause in reply.json()["detail"]
    assert desk.get("/edits") == before


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        ({"kind": "delete", "marker": "RMC", "frame": 3}, "no point in frame 3"),
        ({"kind": "hide", "marker": "nose", "first": 1, "last": 2}, "nose (front) has no point"),
        ({"kind": "hide", "marker": "RMC", "first": 9, "last": 2}, "comes after the last"),
        ({"kind": "clear", "marker": "RMC", "first": 9, "last": 40}, "outside the video"),
        ({"kind": "accept", "marker": "RMC", "first": 1, "last": 2, "x": [1], "y": [1]}, "each hold 2 values"),
        ({"kind": "accept", "marker": "RMC", "first": 1, "last": 1, "x": [1e9], "y": [1]}, "far outside"),
        ({"kind": "swap", "frame": 3, "a": {"marker": "RMC"}, "b": {"marker": "RMC"}}, "with itself"),
        ({"kind": "swap", "frame": 30, "a": {"marker": "RMC"}, "b": {"marker": "PH"}}, "no position in frame 30"),
        ({"kind": "redo"}, "nothing to redo"),
    ],
)
def test_an_edit_that_cannot_be_made_says_why(tracked, action, cause):
    assert cause in tracked.send(action).json()["detail"]
    assert tracked.get()["revision"] == 1


def test_undo_and_redo_walk_the_whole_log_and_survive_a_restart(tracked, shared_server):
    def seen():
        state = tracked.get("/edits")
        return [state[name] for name in ("targets", "points", "hidden", "accepted")]

    steps = [seen()]
    for action in (
        {"kind": "swap", "frame": 12, "a": {"marker": "RMC"}, "b": {"marker": "LMC"}},
        {"kind": "accept", "marker": "PH", "first": 25, "last": 35},
        place("RMC", 30, 7),
        {"kind": "hide", "marker": "PH", "first": 5, "last": 27},
        {"kind": "clear", "marker": "PH", "first": 8, "last": 9},
        {"kind": "delete", "marker": "RMC", "frame": 0},
        {"kind": "remove", "marker": "PH"},
    ):
        ok(tracked.send(action))
        assert seen() not in steps
        steps.append(seen())
    for kind, expected in (("undo", steps[-2::-1]), ("redo", steps[1:])):
        for step in expected:
            shared_server.store.memo.clear()
            tracked.edit(kind)
            assert seen() == step
    assert tracked.get("/history?limit=1")["items"][0]["summary"] == "Redo: Remove PH (front)"


def test_a_new_edit_ends_redo(desk):
    ok(desk.send(place("RMC", 5, 1)))
    assert desk.edit("undo")["redo"] == "Place RMC (front) in frame 5"
    assert ok(desk.send(place("RMC", 6, 1)))["state"]["redo"] is None
    assert desk.send({"kind": "redo"}).status_code == 409


def test_the_later_mark_wins_and_accepting_no_position_hides(tracked):
    tracked.edit("hide", marker="PH", first=20, last=28)
    state = tracked.edit("accept", marker="PH", first=28, last=31, x=[1, 2, None, 4], y=[1, 2, None, 4])
    assert ranges(state, "hidden") == [("PH", 20, 27), ("PH", 30, 30)]
    assert ranges(state, "accepted") == [("PH", 28, 29), ("PH", 31, 31)]
    tracked.edit("clear", marker="PH", first=0, last=28)
    assert tracked.tracks()["PH"]["x"][29] == 2


def test_a_swap_places_each_at_the_other_and_exchanges_later_edits(tracked):
    tracked.correct(place("RMC", 30, 180))
    tracked.correct({"kind": "hide", "marker": "LMC", "first": 8, "last": 14})
    state = tracked.edit("swap", frame=10, a={"marker": "RMC"}, b={"marker": "LMC"})
    assert tracked.points() == {
        ("RMC", 0): (50, 60),
        ("RMC", 10): (160, 60),
        ("LMC", 0): (150, 60),
        ("LMC", 10): (60, 60),
        ("LMC", 30): (180, 60),
        ("PH", 0): (250, 60),
    }
    assert ranges(state, "hidden") == [("RMC", 10, 14), ("LMC", 8, 9)]


def test_a_renamed_marker_keeps_its_edits_and_place_and_undo_brings_the_name_back(tracked):
    tracked.correct(place("RMC", 30, 180))
    tracked.correct({"kind": "hide", "marker": "RMC", "first": 8, "last": 14})
    before = tracked.tracks()
    for marker, to, cause in (("RMC", "LMC", "already"), ("RMC", "RMC", "already"), ("x", "y", "no point")):
        assert cause in tracked.send({"kind": "rename", "marker": marker, "to": to}).json()["detail"]
    tracked.correct({"kind": "rename", "marker": "RMC", "to": "RMU"})
    after = tracked.tracks()
    assert list(after) == ["RMU", "LMC", "PH"]
    assert after["RMU"] == before["RMC"] | {"marker": "RMU"}
    tracked.correct({"kind": "undo"})
    assert tracked.tracks() == before


def test_a_resent_edit_is_applied_once_and_brings_no_deleted_point_back(desk):
    first = ok(desk.send(place("RMC", 5, 1), id="a-1"))
    desk.edit("delete", marker="RMC", frame=5)
    assert ok(desk.send(place("RMC", 5, 1), id="a-1"))["revision"] == first["revision"]
    assert ("RMC", 5) not in desk.points()
    for _ in range(2):
        ok(desk.send({"kind": "undo"}, id="a-2"))
    assert desk.get()["revision"] == 4
    assert desk.send({"kind": "redo"}, id="a-2").status_code == 409


def test_two_people_never_silently_overwrite_each_other(desk, colleague):
    mine, theirs = {"client": "a", "base_revision": 1}, {"client": "b", "base_revision": 1}
    ok(desk.send(place("RMC", 5, 1), **mine))
    ok(desk.send(place("RMC", 5, 2), **mine))  # queued behind the first, on the same base
    ok(colleague.send(place("RMC", 6, 3), **theirs))
    ok(colleague.send(place("LMC", 5, 4), **theirs))
    for action in (place("RMC", 5, 9), {"kind": "remove", "marker": "RMC"}):
        reply = colleague.send(action, **theirs)
        assert reply.status_code == 409
        assert (reply.json()["conflict"]["user"], reply.json()["conflict"]["revision"]) == ("clinician", 3)
    assert desk.points()["RMC", 5] == (2, 60)
    ok(colleague.send(place("RMC", 5, 9), client="b", base_revision=5))
    assert desk.points()["RMC", 5] == (9, 60)


def test_undo_takes_back_only_ones_own_and_never_what_a_colleague_built_on(desk, colleague):
    ok(desk.send(place("nose", 5, 1)))
    ok(colleague.send(place("nose", 5, 2)))
    ok(desk.send(place("RMC", 7, 3)))
    ok(colleague.send(place("LMC", 7, 4)))
    desk.edit("undo")
    assert {key for key in desk.points() if key[1] == 7} == {("LMC", 7)}
    assert "colleague has changed this" in desk.send({"kind": "undo"}).json()["detail"]


def test_edits_sent_at_once_are_all_kept_and_one_of_rivals_wins(desk):
    with ThreadPoolExecutor(8) as pool:
        apart = list(pool.map(lambda frame: ok(desk.send(place("RMC", frame, 1)))["revision"], range(1, 25)))
        rivals = pool.map(lambda x: desk.send(place("PH", 9, x), client=str(x), base_revision=25).status_code, range(8))
    assert sorted(apart) == list(range(2, 26))
    assert sorted(rivals) == [200] + [409] * 7
    assert len(desk.points()) == 3 + 24 + 1
