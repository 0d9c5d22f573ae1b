"""Jobs, and how edits and tracks meet."""

import numpy as np
import pytest

from facetrace import __version__
from facetrace.store.estimates import load_estimates
from facetrace.store.models import Video
from facetrace.store.results import load_results
from facetrace.tracking.clip import ArrayClip
from facetrace.tracking.guidance import Target
from facetrace.tracking.run import track
from facetrace.tracking.task import Task
from tests.support.puppet import BLOCK, Desk, place
from tests.support.server import ok, wait_until


def frames_where(target, column, value):
    return [frame for frame, found in enumerate(target[column]) if found == value]


@pytest.fixture
def hold(puppet, shared_server):
    """Starts a job, and waits until the database has its estimates before `frame`."""

    def start_and_hold(start, frame):
        def arrived():
            with shared_server.store.session() as db:
                return len(load_estimates(db, job_id)) == frame // BLOCK

        puppet.hold_at = frame
        job_id = start()
        wait_until(arrived)
        return job_id

    return start_and_hold


def test_a_job_stores_tracks_with_their_recipe(desk):
    assert desk.get()["stage"] == "to-place"
    assert desk.track(seed=5)["progress"] == 1
    reply = desk.get("/trajectories")
    assert reply["targets"][0]["x"] == [50 + frame for frame in range(40)]
    assert reply["targets"][0]["state"] == ["manual"] + ["tracked"] * 39
    recipe = {"method": "puppet", "params": {"particles": 2, "fault": False}, "seed": 5, "version": __version__}
    assert reply["recipe"] == recipe
    assert desk.get()["stage"] == "to-review"


@pytest.mark.parametrize(
    ("order", "cause"),
    [
        ({"method": "magic"}, "no method 'magic'"),
        ({"method": "puppet", "params": {"speed": 1}}, "no parameter 'speed'"),
        ({"method": "puppet", "params": {"particles": 10**9}}, "FACETRACE_MAX_PARTICLES"),
        ({"seed": -1}, "seed"),
        ({"first": 10, "last": 40}, "frames are 0 to 39"),
        ({}, "no point to track from"),
    ],
)
def test_a_job_that_cannot_run_is_refused_at_once(clinician, video, puppet, order, cause):
    reply = clinician.post(f"/videos/{video['id']}/jobs", json=order)
    assert reply.is_client_error
    assert cause in reply.json()["detail"]


def test_a_fault_fails_the_job_and_loses_nothing(tracked):
    before = tracked.tracks()
    job = tracked.client.finish(tracked.start(params={"fault": True})["id"])
    assert job["status"] == "failed"
    assert "ZeroDivisionError" in job["error"]
    assert tracked.tracks() == before


def test_an_edit_outdates_its_target_as_far_as_its_neighbouring_points(tracked):
    for frame in (10, 30):
        tracked.correct(place("RMC", frame, 50 + frame))
    others = tracked.tracks()["LMC"]
    ok(tracked.send(place("RMC", 18, 5)))
    after = tracked.tracks()
    assert frames_where(after["RMC"], "reason", "outdated") == [*range(11, 18), *range(19, 30)]
    assert frames_where(after["RMC"], "state", "tracked") == [*range(1, 10), *range(31, 40)]
    assert (after["RMC"]["x"][18], after["RMC"]["state"][18]) == (5, "manual")
    assert after["LMC"] == others


def test_a_correction_tracks_its_target_again_and_a_plain_job_all(tracked, puppet):
    tracked.correct(place("RMC", 18, 5))
    task = puppet.tasks[-1]
    assert (task.changed, task.focus) == ({Target("front", "RMC")}, 18)
    assert tracked.tracks()["RMC"]["x"][17:21] == [67, 5, 6, 7]
    assert frames_where(tracked.tracks()["RMC"], "reason", "outdated") == []
    tracked.track()
    assert (puppet.tasks[-1].changed, puppet.tasks[-1].previous) == (None, None)


def test_a_deleted_point_never_returns(tracked):
    tracked.correct(place("RMC", 18, 5))
    tracked.edit("delete", marker="RMC", frame=18)
    assert (tracked.tracks()["RMC"]["x"][18], tracked.tracks()["RMC"]["state"][18]) == (None, "hidden")
    tracked.track()
    assert (tracked.tracks()["RMC"]["x"][18], tracked.tracks()["RMC"]["state"][18]) == (68, "tracked")
    tracked.edit("delete", marker="RMC", frame=0)
    assert list(tracked.tracks()) == ["LMC", "PH"]


def test_a_job_that_started_before_an_edit_does_not_pass_its_samples_as_tracked(desk, puppet, hold):
    job_id = hold(lambda: desk.start()["id"], 10)
    ok(desk.send(place("RMC", 5, 5)))
    desk.edit("remove", marker="PH")
    puppet.hold_at = None
    desk.client.finish(job_id)
    assert frames_where(desk.tracks()["RMC"], "state", "tracked") == []
    assert list(desk.tracks()) == ["RMC", "LMC"]


def test_edits_during_a_run_share_one_retrack_after_it(desk, puppet, hold):
    hold(lambda: desk.start()["id"], 10)
    (job_id,) = {ok(desk.send(place(marker, 5, 5), track=True))["job_id"] for marker in ("RMC", "LMC")}
    assert desk.get()["stage"] == "tracking"
    puppet.hold_at = None
    desk.client.finish(job_id)
    assert [target["x"][6] for target in desk.tracks().values()] == [6, 6, 256]


def test_a_newer_correction_takes_over_a_running_one(tracked, puppet, hold):
    first = hold(lambda: ok(tracked.send(place("RMC", 5, 5), track=True))["job_id"], 10)
    second = ok(tracked.send(place("LMC", 5, 5), track=True))["job_id"]
    assert tracked.client.finish(first)["status"] == "cancelled"
    puppet.hold_at = None
    tracked.client.finish(second)
    assert [target["x"][39] for target in tracked.tracks().values()] == [39, 39, 289]


def test_accepted_positions_outlast_any_tracking_until_undone(tracked):
    assert [(s["marker"], s["first"], s["last"], s["reason"]) for s in tracked.get("/stretches")] == [
        ("LMC", 20, 24, "look-alike"),
        ("PH", 30, 31, "not-seen"),
    ]
    assert ok(tracked.send({"kind": "accept", "marker": "LMC", "first": 20, "last": 24}, track=True))["job_id"] is None
    assert [stretch["marker"] for stretch in tracked.get("/stretches")] == ["PH"]
    tracked.correct(place("LMC", 10, 0))
    tracked.track()
    assert tracked.tracks()["LMC"]["x"][19:26] == [9, 170, 171, 172, 173, 174, 15]
    tracked.edit("undo")
    tracked.edit("undo")
    assert frames_where(tracked.tracks()["LMC"], "state", "manual") == [0]


def test_outdated_positions_cannot_be_accepted_unseen(tracked):
    ok(tracked.send(place("LMC", 10, 0)))
    assert tracked.send({"kind": "accept", "marker": "LMC", "first": 20, "last": 24}).status_code == 409


def test_a_range_is_tracked_alone_and_corrections_stay_in_it(desk):
    ok(desk.send(place("RMC", 35, 1)))
    desk.track(first=10, last=19)
    desk.correct(place("nose", 12, 5))
    desk.edit("delete", marker="RMC", frame=35)
    tracks = desk.tracks()
    assert frames_where(tracks["PH"], "state", "tracked") == list(range(10, 20))
    assert frames_where(tracks["nose"], "reason", "not-tracked") == [*range(10), *range(20, 40)]
    assert tracks["RMC"]["x"][35] is None


def test_the_recipe_says_when_a_range_was_tracked_another_way(tracked):
    tracked.track(first=10, last=19, seed=3)
    recipe = tracked.get("/trajectories")["recipe"]
    assert (recipe["seed"], recipe["over"]["seed"]) == (3, 0)


def test_stop_keeps_the_estimates_and_resume_does_the_rest(desk, puppet, hold):
    job_id = hold(lambda: desk.start()["id"], 15)
    assert desk.client.post(f"/jobs/{job_id}/resume").status_code == 409
    assert ok(desk.client.post(f"/jobs/{job_id}/cancel"))["status"] == "cancelled"
    puppet.hold_at = None
    assert frames_where(desk.tracks()["RMC"], "state", "tracked") == list(range(1, 15))
    desk.client.finish(ok(desk.client.post(f"/jobs/{job_id}/resume"))["id"])
    assert puppet.tasks[-1].span == range(15, 40)
    resumed = desk.tracks()
    desk.track()
    assert resumed == desk.tracks()


def test_stopping_a_second_run_leaves_the_first_runs_tracks(tracked, hold):
    before = tracked.get("/trajectories")
    ok(tracked.client.post(f"/jobs/{hold(lambda: tracked.start(seed=1)['id'], 15)}/cancel"))
    assert tracked.get("/trajectories") == before


def test_approval_records_who_and_is_withdrawn_by_edits_and_tracking(desk, puppet, hold):
    def approve(**body):
        return desk.client.post(f"{desk.path}/approval", json=body)

    assert "nothing to approve" in approve().json()["detail"]
    job_id = hold(lambda: desk.start()["id"], 5)
    assert "being tracked" in approve().json()["detail"]
    puppet.hold_at = None
    desk.client.finish(job_id)
    assert "edited since" in approve(revision=0).json()["detail"]
    for withdraw in (desk.track, lambda: desk.client.delete(f"{desk.path}/approval"), lambda: desk.edit("undo")):
        video = ok(approve(revision=1))
        assert (video["stage"], video["approved_by"]) == ("approved", "clinician")
        withdraw()
        assert (desk.get()["stage"], desk.get()["approved_at"]) == ("to-review", None)
    desk.edit("redo")
    assert "since the last edit" in approve().json()["detail"]


def test_particles_are_kept_on_request_and_follow_corrections(desk):
    desk.track(keep_particles=True)
    desk.correct(place("RMC", 33, 5))
    clouds = desk.get("/frames/35/particles")
    assert [cloud["x"] for cloud in clouds] == [[7, 7], [185, 185], [285, 285]]
    assert clouds[0]["weight"] == [0.5, 0.5]
    desk.track()
    assert desk.get("/frames/35/particles") == []


def test_a_method_may_find_its_own_region(clinician, video, puppet):
    desk = Desk(clinician, video)
    desk.track()
    assert desk.tracks()["face"]["width"] == [40] * 40
    assert desk.get("/edits")["targets"] == [{"view": "front", "marker": "face"}]
    desk.correct(place("eye", 0, 5, width=10, height=6))
    assert {marker: target["height"][9] for marker, target in desk.tracks().items()} == {"eye": 6}


@pytest.mark.parametrize("seed", range(3))
def test_after_any_edits_a_trusted_sample_is_what_a_fresh_run_would_give(tracked, puppet, shared_server, seed):
    random = np.random.default_rng(seed)
    for _ in range(40):
        marker, other = random.permutation(["RMC", "LMC", "PH"]).tolist()[:2]
        first, last = sorted((random.integers(8, size=2) * 5).tolist())
        actions = [
            place(marker, last, random.uniform(0, 200)),
            {"kind": "swap", "frame": last, "a": {"marker": marker}, "b": {"marker": other}},
            *({"kind": kind, "marker": marker, "frame": last} for kind in ("delete", "delete")),
            *({"kind": kind, "marker": marker, "first": first, "last": last} for kind in ("hide", "accept", "clear")),
            {"kind": "remove", "marker": marker},
            {"kind": "rename", "marker": marker, "to": other},
            *({"kind": kind} for kind in ("undo", "undo", "redo")),
        ]
        reply = tracked.send(actions[random.integers(len(actions))], track=bool(random.random() < 0.4))
        assert reply.status_code in (200, 409)
        with shared_server.store.session() as db:
            results = load_results(db, db.get(Video, tracked.video["id"]))
        if results.log.guidance.points:
            fresh = track(Task(ArrayClip([np.zeros((240, 320), np.uint8)] * 40), results.log.guidance), puppet.method)
            trusted = results.tracks.trusted
            assert np.array_equal(results.tracks.xy[trusted], fresh.xy[trusted])
            assert np.array_equal(results.tracks.state[trusted], fresh.state[trusted])
    wait_until(lambda: tracked.get()["stage"] != "tracking")
