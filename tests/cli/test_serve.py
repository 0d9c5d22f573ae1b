"""The commands that run a server, used as a newcomer would."""

import csv
import io
import socket
import sys
from contextlib import closing

import numpy as np
import pytest

from facetrace.cli.main import main
from tests.support.puppet import Mirror, place
from tests.support.server import PASSWORD, Client, Command, ok


@pytest.fixture
def facetrace(monkeypatch, capsys):
    """Runs a command in this process, and gives its exit code or message, and what it printed."""

    def run(*arguments, stdin=""):
        monkeypatch.setattr(sys, "argv", ["facetrace", *map(str, arguments)])
        monkeypatch.setattr(sys, "stdin", io.StringIO(stdin))
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, capsys.readouterr().out

    return run


def client_of(command, **options):
    return closing(Client(base_url=f"{command.url}/api/v1", trust_env=False, timeout=120, **options))


def test_from_the_first_start_to_the_csv_over_rest_and_the_websocket(tmp_path, facetrace, dots):
    data, code = tmp_path / "new" / "data", "Dulcinea-1605"
    with Command(tmp_path / "log", "serve", "--data", data, "--port", 0, "--workers", 1) as server:
        key = server.printed(r"(?<=/#/setup/)\S+")
        assert (
            facetrace(
                "user", "add", "anna", "--role", "clinician", "--data", data, "--password-stdin", stdin=f"{PASSWORD}\n"
            )[0]
            == 0
        )
        (token,) = facetrace("token", "anna", "--data", data)[1].splitlines()
        with client_of(server) as browser, client_of(server, headers={"Authorization": f"Bearer {token}"}) as client:
            ok(browser.post("/setup", json={"key": key, "name": "admin", "password": PASSWORD}))
            ok(browser.post("/login", json={"name": "anna", "password": PASSWORD}))
            video = client.upload(dots.path, client.add_session(code))
            path = f"/videos/{video['id']}"
            ok(client.get("/patients", params={"q": code}))
            client.place(video, dots.truth[0])
            job = ok(client.post(f"{path}/jobs", json={}))
            with client.socket(f"/jobs/{job['id']}/stream") as connection:
                streamed = Mirror(connection)
                assert streamed.until("end")["status"] == "done"
            correction = place("LMC", 20, *dots.truth[20, 1].round(2), size=8)
            retrack = ok(client.post(f"{path}/edits", json={"action": correction, "track": True}))["job_id"]
            assert client.finish(retrack)["status"] == "done"
            rows = list(csv.DictReader(io.StringIO(client.get(f"{path}/trajectories?format=csv").text)))

    markers = ["RMC", "LMC", "PH"]
    truth = np.array([dots.truth[int(row["frame"]), markers.index(row["marker"])] for row in rows])
    for found in (
        [(row["x"], row["y"]) for row in rows],
        [streamed.samples[row["marker"], int(row["frame"])][:2] for row in rows],
    ):
        assert np.linalg.norm(np.array(found, float) - truth, axis=1).max() < 0.6
    manual = {(row["marker"], row["frame"]) for row in rows if row["state"] != "tracked"}
    assert (len(rows), manual) == (120, {("RMC", "0"), ("LMC", "0"), ("PH", "0"), ("LMC", "20")})
    assert len(server.log.read_text().splitlines()) == 2, "no token, no patient's code, no warning"


def test_the_demo_link_signs_in_and_the_demo_keeps_away_from_real_data(tmp_path):
    with Command(tmp_path / "log", "demo", "--port", 0, data=tmp_path / "real") as demo, client_of(demo) as browser:
        assert "<html" in browser.get(demo.printed(r"http://\S+/enter/\S+"), follow_redirects=True).text
        assert [video["status"] for video in ok(browser.get("/videos"))["items"]] == ["ready", "ready"]
    assert not (tmp_path / "real").exists()


def test_bad_input_gets_one_message(facetrace, tmp_path, monkeypatch):
    data = "--data", tmp_path
    assert "token only" in facetrace("user", "add", "script", "--role", "reader", *data)[1]
    assert "already an account" in facetrace("user", "add", "Script", "--role", "admin", *data)[0]
    assert "at least 8" in facetrace("user", "password", "script", "--password-stdin", *data, stdin="short")[0]
    assert facetrace("user", "password", "script", "--password-stdin", *data, stdin=PASSWORD)[0] == 0
    assert "no account named ben" in facetrace("token", "ben", *data)[0]
    assert "FACETRACE_BROKER_URL is not set" in facetrace("worker", *data)[0]
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "is in use" in facetrace("serve", "--port", taken.getsockname()[1], *data)[0]
    monkeypatch.setenv("FACETRACE_MAX_FRAMES", "many")
    assert "FACETRACE_MAX_FRAMES: Input should be a valid integer" in facetrace("serve", *data)[0]
