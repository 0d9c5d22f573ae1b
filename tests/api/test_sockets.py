import socket
from urllib.parse import urlsplit

import pytest
from websockets.exceptions import ConnectionClosed

from tests.support.puppet import HOMES, Desk, Mirror, place, samples_of
from tests.support.server import PASSWORD, ok, wait_until


def closing_code(mirror):
    with pytest.raises(ConnectionClosed) as closed:
        mirror.until("nothing")
    return closed.value.rcvd.code


def test_early_late_and_after_the_end_a_client_gets_all_that_exists(desk, puppet):
    puppet.hold_at = 15
    stream = f"/jobs/{desk.start()['id']}/stream"
    with desk.client.socket(stream) as first, desk.client.socket(stream) as gone:
        early = Mirror(first)
        early.until(lambda _: ("PH", 14) in early.samples)
        gone.close()
        with desk.client.socket(stream) as second:
            late = Mirror(second)
            late.until("job")
            assert late.samples == early.samples
            assert len(late.samples) == 15 * 3
            puppet.hold_at = None
            assert late.until("end")["status"] == early.until("end")["status"] == "done"
            assert closing_code(late) == 1000
    with desk.client.socket(stream) as third:
        after = Mirror(third)
        after.until("end")
    assert early.samples == late.samples == after.samples == samples_of(desk.get("/trajectories"))


def test_a_colleague_sees_each_edit_and_ends_with_the_same_trajectories(tracked, colleague):
    with colleague.client.socket(f"{colleague.path}/stream") as connection:
        mirror = Mirror(connection)
        mirror.until("synced")
        assert mirror.samples == samples_of(tracked.get("/trajectories"))
        for action in (place("RMC", 9, 5), place("nose", 3, 7), {"kind": "remove", "marker": "PH"}, {"kind": "undo"}):
            reply = ok(tracked.send(action, track=True, client="tab"))
            (entry,) = mirror.until(lambda message: message.get("entries"))["entries"]
            assert (entry["revision"], entry["user"], entry["client"]) == (reply["revision"], "clinician", "tab")
            mirror.until_job(reply["job_id"], "done")
            assert mirror.samples == samples_of(tracked.get("/trajectories"))
        ok(tracked.client.post(f"{tracked.path}/approval"))
        mirror.until(lambda message: message["type"] == "video" and message["video"]["approved_by"] == "clinician")


def test_live_estimates_obey_a_later_edit_and_go_with_a_cancelled_job(tracked, puppet):
    ok(tracked.send(place("LMC", 0, 10)))
    with tracked.client.socket(f"{tracked.path}/stream") as connection:
        mirror = Mirror(connection)
        puppet.hold_at = 15
        job = tracked.start()
        mirror.until(lambda _: mirror.samples.get(("LMC", 14)) == (24, 60, "tracked", None))
        ok(tracked.send(place("LMC", 5, 99)))
        mirror.until(lambda _: mirror.samples["LMC", 5] == (99, 60, "manual", None))
        assert mirror.samples["LMC", 14] == (24, 60, "uncertain", "outdated")
        ok(tracked.client.post(f"/jobs/{job['id']}/cancel"))
        mirror.until_job(job["id"], "cancelled")
        assert mirror.samples == samples_of(tracked.get("/trajectories"))


def test_a_client_that_reads_nothing_holds_up_no_one(clinician, video, puppet, shared_server):
    desk = Desk(clinician, video)
    clinician.place(video, HOMES)
    crowd = [{"frame": frame, "marker": f"{number:099}", "x": 1, "y": 1} for frame in range(30) for number in range(99)]
    ok(clinician.post(f"{desk.path}/points", json=crowd))  # each `edits` message is now half a megabyte
    narrow, address = socket.socket(), urlsplit(shared_server.url)
    narrow.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)
    narrow.connect((address.hostname, address.port))
    stream = f"{desk.path}/stream"
    with (
        clinician.socket(stream, sock=narrow, max_queue=1, close_timeout=0) as stalled,
        clinician.socket(stream) as other,
    ):
        quick = Mirror(other)
        for x in range(20):
            revision = ok(desk.send(place("RMC", 1, x)))["revision"]
            quick.until(lambda message, revision=revision: message.get("state", {}).get("revision") == revision)
        slow = Mirror(stalled)
        slow.until(lambda message: message.get("state", {}).get("revision") == revision)
    assert sum(message["type"] == "edits" for message in slow.messages) < 20, "nothing queues up for it"


def test_disabling_an_account_ends_its_sign_ins_tokens_and_sockets(shared_server, video):
    user, admin = shared_server.add_user("leaver", "clinician"), shared_server.client("admin")
    browser, program = shared_server.client(None), shared_server.client(name="leaver")
    ok(browser.post("/login", json={"name": "leaver", "password": PASSWORD}))
    with browser.socket(f"/videos/{video['id']}/stream") as connection:
        mirror = Mirror(connection)
        mirror.until("synced")
        ok(admin.patch(f"/users/{user.id}", json={"disabled": True}))
        assert closing_code(mirror) == 4401
    assert browser.get("/me").status_code == program.get("/me").status_code == 401
    assert browser.post("/login", json={"name": "leaver", "password": PASSWORD}).status_code == 401
    ok(admin.patch(f"/users/{user.id}", json={"disabled": False}))
    assert (browser.get("/me").status_code, program.get("/me").status_code) == (401, 200)


def test_deleting_a_video_ends_its_job_and_sockets(desk, puppet):
    puppet.hold_at = 5
    job = desk.start()
    with desk.client.socket(f"{desk.path}/stream") as one, desk.client.socket(f"/jobs/{job['id']}/stream") as other:
        wait_until(lambda: puppet.tasks)
        ok(desk.client.delete(desk.path))
        assert closing_code(Mirror(one)) == closing_code(Mirror(other)) == 4404
    assert desk.client.get(f"/jobs/{job['id']}").status_code == 404
