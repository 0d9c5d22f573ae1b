"""Fixtures for tests that need a server. Imports are deferred, so that other tests do not pay for them."""

import logging
import os
from typing import NamedTuple

import pytest


class DotClip(NamedTuple):
    path: object
    truth: object  # (frames, markers, 2), for RMC, LMC and PH


@pytest.fixture(scope="session", autouse=True)
def _own_settings():
    """Whatever server this machine is set up for, tests never touch it."""
    for name in [name for name in os.environ if name.startswith("FACETRACE_")]:
        del os.environ[name]
    logging.getLogger("facetrace").setLevel(logging.DEBUG)


@pytest.fixture(scope="session")
def dots(tmp_path_factory):
    from tests.support.clips import moving_dots

    path = tmp_path_factory.mktemp("dots") / "dots.mp4"
    return DotClip(path, moving_dots(path))


@pytest.fixture
def server(tmp_path):
    """An empty server for this test alone."""
    from tests.support.server import running_server

    with running_server(tmp_path / "data") as site:
        yield site


@pytest.fixture(scope="session")
def shared_server(tmp_path_factory):
    """One server for all tests that mind only their own patients."""
    from tests.support.server import running_server

    with running_server(tmp_path_factory.mktemp("shared") / "data") as site:
        yield site


@pytest.fixture(scope="session")
def clinician(shared_server):
    return shared_server.client("clinician")


@pytest.fixture
def video(clinician, dots):
    """The dots clip, ready, as a new patient's on the shared server."""
    return clinician.upload(dots.path)
