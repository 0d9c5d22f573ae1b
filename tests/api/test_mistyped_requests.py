"""A mistyped name or value is refused, and not taken for its default."""

import pytest

from tests.support.server import ok

POINT = {"frame": 0, "marker": "RMC", "x": 50, "y": 60}


@pytest.mark.parametrize(
    ("method", "path", "request_", "named"),
    [
        ("POST", "/videos/{}/points", {"json": [POINT | {"veiw": "left"}]}, "[0].veiw: there is no such field"),
        ("POST", "/videos/{}/points", {"json": [POINT, POINT | {"x": 51}]}, "two points in frame 0"),
        ("POST", "/videos/{}/edits", {"json": {"action": {"kind": "undo", "steps": 2}}}, "steps"),
        ("POST", "/videos/{}/jobs", {"json": {"parms": {}}}, "parms"),
        ("GET", "/videos", {"params": {"patient": 3}}, "unknown parameter 'patient'"),
        ("GET", "/videos/{}/trajectories", {"params": {"fromat": "csv"}}, "takes format, first"),
        ("POST", "/videos/{}/points/import", {"params": {"dry_run": True}}, "unknown parameter 'dry_run'"),
        ("POST", "/videos/{}/points/import", {"data": {"dryrun": True}}, "dryrun"),
    ],
)
def test_nothing_is_changed(clinician, desk, video, method, path, request_, named):
    before = ok(clinician.get(f"/videos/{video['id']}/edits"))
    file = {"files": {"file": ("points.csv", b"frame,marker,x,y\n0,RMC,1,2")}} if "import" in path else {}
    reply = clinician.request(method, path.format(video["id"]), **request_, **file)
    assert reply.status_code == 422
    assert named in reply.json()["detail"]
    assert ok(clinician.get(f"/videos/{video['id']}/edits")) == before


def test_every_json_body_refuses_unknown_fields(clinician):
    document = ok(clinician.get(clinician.base_url.copy_with(path="/openapi.json")))

    def models(schema):
        if "$ref" in schema:
            yield (name := schema["$ref"].rpartition("/")[2])
            schema = document["components"]["schemas"][name]
        parts = [*schema.get("properties", {}).values(), *schema.get("anyOf", ()), *schema.get("oneOf", ())]
        for part in [*parts, *filter(None, [schema.get("items")])]:
            yield from models(part)

    bodies = [one.get("requestBody", {}) for path in document["paths"].values() for one in path.values()]
    schemas = [body.get("content", {}).get("application/json", {}).get("schema", {}) for body in bodies]
    used = {name: document["components"]["schemas"][name] for schema in schemas for name in models(schema)}
    lenient = {name for name, one in used.items() if "properties" in one and one.get("additionalProperties", True)}
    assert lenient == {"ImportRow", "ListedSession"}  # they take a row of a plan as it is


def test_a_parameter_that_only_defeats_caches_is_let_through(clinician):
    ok(clinician.get("/patients", params={"_": 1734}))


def test_an_edits_id_cannot_be_used_for_another_edit(clinician, video):
    def send(frame):
        edit = {"id": "once", "action": {"kind": "place", "points": [POINT | {"frame": frame}]}}
        return clinician.post(f"/videos/{video['id']}/edits", json=edit).status_code

    assert [send(0), send(0), send(1)] == [200, 200, 409]


@pytest.mark.parametrize("code", ["müller-1", "Mu\u0308ller-1"])
def test_a_code_that_looks_like_another_would_split_a_patient(server, code):
    ok((client := server.client()).post("/patients", json={"code": "Müller-1"}))
    reply = client.post("/patients", json={"code": code})
    assert (reply.status_code, reply.json()["detail"]) == (409, "there is already a patient with the code Müller-1")


@pytest.mark.parametrize("date", ["0026-03-04", "2926-01-01", 0, "0", "2026-02-30"])
def test_an_impossible_visit_date_is_refused(clinician, date):
    assert clinician.patch(f"/sessions/{clinician.add_session()['id']}", json={"date": date}).status_code == 422
