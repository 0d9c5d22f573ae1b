"""Data folders that earlier versions wrote. They are never regenerated."""

import json
import shutil

import pytest

from tests.support.freeze_database import FROZEN
from tests.support.puppet import Desk
from tests.support.server import PASSWORD, ok, running_server, wait_until


def as_far_as_known(now, then):
    """A reply without the fields that it has gained since."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: as_far_as_known(now[key], then[key]) for key in now.keys() & then.keys()}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(as_far_as_known, now, then))
    return now


@pytest.mark.parametrize("archive", sorted(FROZEN.glob("*.zip")), ids=lambda archive: archive.stem)
def test_an_old_folder_gives_the_same_replies_and_work_goes_on(archive, tmp_path):
    shutil.unpack_archive(archive, tmp_path)
    with running_server(tmp_path, database_url=None) as site:
        anna = site.client(None)
        ok(anna.post("/login", json={"name": "anna", "password": PASSWORD}))
        wait_until(lambda: ok(anna.get("/videos/2"))["stage"] == "to-review", "the job that was left in the queue")
        for path, then in json.loads((tmp_path / "replies.json").read_text()).items():
            assert as_far_as_known(ok(anna.get(path)), then) == then, path
        assert ok(anna.get("/videos/1/frames/7")).startswith(b"\xff\xd8")
        desk = Desk(anna, {"id": 1})
        desk.correct({"kind": "undo"})
        assert "outdated" not in desk.tracks()["LMC"]["reason"]
