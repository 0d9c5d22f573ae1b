"""Roles, sign-in, tokens, and what keeps other sites out."""

import re
import time
from datetime import timedelta

import pytest
from sqlalchemy import update
from websockets.exceptions import InvalidStatus

from facetrace.api import sockets
from facetrace.store import accounts
from facetrace.store.models import Credential, SignInAttempt, now
from tests.support.access import ACCESS
from tests.support.server import PASSWORD, ok, running_server

RANKS = [None, "reader", "clinician", "admin"]


def lets_in(client, route):
    """The ids name no record, so a caller who is let in changes nothing."""
    method, path = re.sub(r"{\w+}", "999999", route).split()
    if method != "WS":
        return client.request(method, path).status_code not in (401, 403)
    try:
        with client.socket(path):
            return True
    except InvalidStatus:
        return False


def test_every_route_has_a_row_in_the_table(shared_server):
    paths = ok(shared_server.client(None).get(f"{shared_server.url}/openapi.json"))["paths"]
    routes = {f"{method.upper()} {path.removeprefix('/api/v1')}" for path in paths for method in paths[path]}
    assert routes | {f"WS {route.path}" for route in sockets.router.routes} == set(ACCESS)


@pytest.mark.parametrize("role", RANKS)
def test_each_role_may_do_what_the_table_says_and_no_more(shared_server, role):
    client = shared_server.client(role)
    allowed = {route for route, least in ACCESS.items() if RANKS.index(role) >= RANKS.index(least)}
    assert {route for route in ACCESS if lets_in(client, route)} == allowed


def test_the_setup_key_works_once(server):
    with server.store.session() as db:
        key, spare = (accounts.issue(db, "setup", None)[1] for _ in range(2))
        db.commit()
    browser, form = server.client(None), {"name": "Zoë", "password": PASSWORD}
    assert ok(browser.get("/health"))["setup_needed"]
    assert browser.get("/me", headers={"Authorization": f"Bearer {key}"}).status_code == 401
    assert browser.post("/setup", json=form | {"key": "guess"}).status_code == 403
    assert "at least 8" in browser.post("/setup", json=form | {"key": key, "password": "short"}).json()["detail"]
    ok(browser.post("/setup", json=form | {"key": key}))
    assert ok(browser.get("/health"))["user"]["role"] == "admin"
    for used in (key, spare):
        assert browser.post("/setup", json=form | {"key": used, "name": "second"}).status_code == 403
    assert "no administrator" in browser.patch("/users/1", json={"role": "reader"}).json()["detail"]


def test_the_cookie_is_guarded_and_ends_with_sign_out_or_a_new_password(shared_server):
    shared_server.add_user("Anna", "reader")
    here, elsewhere = shared_server.client(None), shared_server.client(None)
    form = {"name": "anna", "password": PASSWORD}
    assert re.search("HttpOnly.*SameSite=lax$", here.post("/login", json=form).headers["set-cookie"])
    proxied = shared_server.client(None).post("/login", json=form, headers={"X-Forwarded-Proto": "https"})
    assert "Secure" in proxied.headers["set-cookie"]
    ok(elsewhere.post("/login", json=form))
    assert here.post("/me/password", json={"current": "wrong", "new": "another password"}).status_code == 422
    ok(here.post("/me/password", json={"current": PASSWORD, "new": "another password"}))
    assert (here.get("/me").status_code, elsewhere.get("/me").status_code) == (200, 401)
    elsewhere.cookies = dict(here.cookies)
    ok(here.post("/logout"))
    assert elsewhere.get("/me").status_code == 401


def test_wrong_passwords_are_limited_for_one_name_and_for_a_while(tmp_path):
    def status(name, password):
        return browser.post("/login", json={"name": name, "password": password}).status_code

    with running_server(tmp_path, max_failed_sign_ins=3) as server:
        browser = server.client(None)
        for name in ("anna", "ben"):
            server.add_user(name, "reader")
        assert [status("ben", PASSWORD) for _ in range(4)] == [200] * 4
        assert [status("anna", "wrong") for _ in range(4)] == [401, 401, 401, 429]
        assert (status("ANNA", PASSWORD), status("ben", PASSWORD)) == (429, 200)
        with server.store.session() as db:
            db.execute(update(SignInAttempt).values(time=now() - accounts.SIGN_IN_WINDOW))
            db.commit()
        assert status("anna", PASSWORD) == 200
        assert [status("ben", "wrong") for _ in range(4)][-1] == 429
        ok(server.client("admin").patch("/users/2", json={"password": "a new password"}))
        assert status("ben", "a new password") == 200


def test_frames_end_with_a_token_at_once_or_soon_if_another_process_ends_it(shared_server, video):
    def sees_frames(token):
        headers = {"Authorization": f"Bearer {token['token']}"}
        return admin.get(f"/videos/{video['id']}/frames/0", headers=headers).is_success

    admin = shared_server.client("admin")
    user = ok(admin.post("/users", json={"name": "viewer", "role": "reader"}))
    here, elsewhere = (ok(admin.post("/tokens", json={"user_id": user["id"]})) for _ in range(2))
    assert sees_frames(here)
    ok(admin.delete(f"/tokens/{here['id']}"))
    assert [sees_frames(here), sees_frames(elsewhere)] == [False, True]
    with shared_server.store.session() as db:
        db.delete(db.get(Credential, elsewhere["id"]))
        db.commit()
    time.sleep(1)
    assert not sees_frames(elsewhere)


def test_tokens_are_stored_hashed_and_can_expire_and_be_revoked(shared_server):
    def works(token):
        return admin.get("/me", headers={"Authorization": f"Bearer {token['token']}"}).is_success

    admin = shared_server.client("admin")
    user = ok(admin.post("/users", json={"name": "pipeline", "role": "reader"}))
    assert admin.post("/users", json={"name": "Pipeline", "role": "admin"}).status_code == 409
    assert admin.post("/login", json={"name": "pipeline", "password": ""}).status_code == 401
    expiring, revoked = (
        ok(admin.post("/tokens", json={"user_id": user["id"], "expires_in_days": 1})) for _ in range(2)
    )
    assert [works(expiring), works(revoked)] == [True, True]
    assert expiring["token"] not in admin.get("/tokens").text
    ok(admin.delete(f"/tokens/{revoked['id']}"))
    with shared_server.store.session() as db:
        stored = db.get(Credential, expiring["id"])
        assert expiring["token"] not in str(vars(stored))
        stored.expires_at -= timedelta(days=1)
        db.commit()
    assert [works(expiring), works(revoked)] == [False, False]


@pytest.mark.parametrize("origin", ["http://other.example", "null", "http://127.0.0.1:1"])
def test_another_sites_page_can_neither_write_nor_listen(shared_server, clinician, video, origin):
    path = f"/videos/{video['id']}"
    assert clinician.delete(path, headers={"Origin": origin}).status_code == 403
    assert clinician.post("/login", headers={"Origin": origin}).status_code == 403
    with pytest.raises(InvalidStatus), clinician.socket(f"{path}/stream", origin=origin):
        pass
    with clinician.socket(f"{path}/stream", origin=shared_server.url):
        ok(clinician.delete(path, headers={"Origin": shared_server.url}))


def test_the_host_header_must_be_private_or_allowed(tmp_path):
    with running_server(tmp_path, allowed_hosts="https://Face.hospital.example, other.example") as server:
        client = server.client()
        for host in ("10.1.2.3:8000", "[::1]", "localhost", "lab-pc:8000", "lab.local", "face.hospital.example:443"):
            ok(client.get("/health", headers={"Host": host}))
        for host in ("rebound.example", "localhost.rebound.example:8000"):
            reply = client.get("/health", headers={"Host": host})
            assert reply.status_code == 400
            assert f"FACETRACE_ALLOWED_HOSTS={host.partition(':')[0]}" in reply.json()["detail"]
        ok(client.post("/patients", json={"code": "1"}, headers={"Origin": "https://face.hospital.example"}))


def test_replies_carry_a_policy_and_private_ones_are_never_stored(shared_server, clinician, video):
    for path in ("", "/frames/0", "/thumbnail", "/trajectories", "/frames/99"):
        assert clinician.get(f"/videos/{video['id']}{path}").headers["cache-control"] == "no-store"
    page = clinician.get(f"{shared_server.url}/")
    assert "default-src 'self'" in page.headers["content-security-policy"]
    assert "unsafe" not in page.headers["content-security-policy"]


def test_the_openapi_page_needs_nothing_from_elsewhere(shared_server):
    nobody = shared_server.client(None)
    links = re.findall(r'(?:src|href)="(.*?)"', nobody.get(f"{shared_server.url}/docs").text)
    assert len(links) == 4
    assert all(ok(nobody.get(shared_server.url + link)) for link in links)
