"""No input gets a 5xx reply. FUZZ_EXAMPLES sets how many requests each route gets."""

import os

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode

from tests.support.puppet import HOMES, Desk
from tests.support.server import ok, running_server

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "5"))


@pytest.fixture
def site(tmp_path):
    with running_server(tmp_path) as site:
        yield site


@pytest.mark.timeout(60 * EXAMPLES)
def test_schemathesis_finds_no_server_error(site, dots, puppet):
    admin = site.client("admin")
    desk = Desk(admin, admin.upload(dots.path))
    admin.place(desk.video, HOMES)
    real = {"job_id": desk.track()["id"], "user_id": site.add_user("other", "reader").id, "token_id": 2, "n": 3}
    site.worker.paused = True
    schema = schemathesis.openapi.from_dict(ok(admin.get(f"{site.url}/openapi.json")))
    operations = [result.ok() for result in schema.get_all_operations()]
    # Deletions come last, children before parents, so that the other routes meet real records.
    operations.sort(
        key=lambda one: (one.method == "delete", "patients" in one.path, "sessions" in one.path, -len(one.path))
    )
    successes = set()
    for operation in operations:

        @given(st.one_of([operation.as_strategy(generation_mode=mode) for mode in GenerationMode]), st.integers(0, 3))
        @settings(
            max_examples=EXAMPLES,
            derandomize=True,
            database=None,
            deadline=None,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        )
        def call(case, luck):
            if luck < 3:  # most made-up ids name nothing
                case.path_parameters = {name: real.get(name, 1) for name in case.path_parameters}
            reply = case.call(base_url=site.url, headers={"Authorization": admin.headers["authorization"]})
            assert reply.status_code < 500, f"{case.as_curl_command()}\n{reply.text}"
            if reply.status_code < 300:
                successes.add(case.operation.label)

        call()
    assert len(successes) > len(operations) / 2, "the requests get past the door"
