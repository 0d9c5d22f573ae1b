import pytest

from facetrace.tracking import methods
from tests.support import puppet as puppets
from tests.support.puppet import HOMES, Desk, Puppet


@pytest.fixture
def puppet(monkeypatch):
    """Makes `puppet` a method of servers in this process."""
    made = Puppet()
    monkeypatch.setattr(puppets, "METHOD", made.method, raising=False)
    monkeypatch.setitem(methods._LOCATIONS, "puppet", "tests.support.puppet:METHOD")
    yield made
    made.hold_at = None


@pytest.fixture
def desk(clinician, video, puppet):
    """A video with RMC, LMC and PH placed in frame 0."""
    clinician.place(video, HOMES)
    return Desk(clinician, video)


@pytest.fixture
def tracked(desk):
    desk.track()
    return desk


@pytest.fixture
def colleague(shared_server, video):
    """Another person on the same video."""
    return Desk(shared_server.client("clinician", "colleague"), video)
