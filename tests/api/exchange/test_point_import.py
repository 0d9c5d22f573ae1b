from tests.support.server import ok

XYPTS = "RMC_cam1_X,RMC_cam1_Y,RMC_cam2_X,RMC_cam2_Y\n11,200,NaN,NaN\n12,201,101,100\n"


def send(client, video, text, encoding="utf-8", **form):
    return client.post(
        f"/videos/{video['id']}/points/import", files={"file": ("pts.csv", text.encode(encoding))}, data=form
    )


def points(client, video):
    listed = ok(client.get(f"/videos/{video['id']}/points"))
    return sorted((point["frame"], point["view"], point["marker"], point["x"], point["y"]) for point in listed)


def test_dltdv_points_arrive_in_our_pixels_as_one_edit(clinician, video):
    assert "which version" in send(clinician, video, XYPTS).json()["detail"]
    summary = ok(send(clinician, video, XYPTS, dltdv_version=7, cameras="front, left"))
    assert (summary["format"], summary["points"], summary["views"]) == ("dltdv", 3, ["front", "left"])
    assert points(clinician, video) == [
        (0, "front", "RMC", 10, 40),
        (1, "front", "RMC", 11, 39),
        (1, "left", "RMC", 100, 140),
    ]
    ok(clinician.post(f"/videos/{video['id']}/edits", json={"action": {"kind": "undo"}}))
    assert points(clinician, video) == []


def test_a_dry_run_counts_what_it_would_replace_and_changes_nothing(clinician, video):
    ok(send(clinician, video, "Frame;Marker;X;Y\r\n0;Lèvre;10,5;20\r\n", "utf-16"))
    summary = ok(send(clinician, video, "frame,marker,x,y\n0,Lèvre,1,2\n5,Lèvre,1,2\n", dry_run=True))
    assert (summary["points"], summary["replaced"], summary["last"], summary["stored"]) == (2, 1, 5, False)
    assert points(clinician, video) == [(0, "front", "Lèvre", 10.5, 20)]


def test_one_point_that_does_not_fit_refuses_the_file(clinician, video):
    reply = send(clinician, video, "frame,marker,x,y\n0,A,1,2\n0,B,400,2\n")
    assert reply.status_code == 422
    assert reply.json()["detail"].startswith("pts.csv: the point for B (front) in frame 0 is at (400, 2), outside")
    assert points(clinician, video) == []


def test_an_import_tracks_again_on_request_and_points_out_foreign_views(tracked):
    text = "frame,view,marker,x,y\n9,front,RMC,5,60\n0,left,RMC,7,7\n"
    assert ok(send(tracked.client, tracked.video, text, track=True))["foreign_views"] == ["left"]
    retrack, _ = tracked.get("/jobs")["items"]
    tracked.client.finish(retrack["id"])
    assert tracked.get("/trajectories")["targets"][0]["x"][9:11] == [5, 6]
