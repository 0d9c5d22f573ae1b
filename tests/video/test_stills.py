import random
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import cv2
import numpy as np
import pytest

from facetrace.errors import InputError
from facetrace.video import spool, stills
from facetrace.video.reader import Video
from tests.support.numbered_clips import FRAMES, Form, shown_number, write_numbered


@pytest.fixture
def video(tmp_path):
    write_numbered(tmp_path / "clip.mp4", Form(rotation=90))
    return Video.open(tmp_path / "clip.mp4")


def number_in(jpeg):
    return shown_number(cv2.imdecode(np.frombuffer(jpeg, np.uint8), cv2.IMREAD_GRAYSCALE))


@pytest.mark.parametrize("spooled", [False, True])
def test_many_viewers_get_the_right_stills_from_a_small_cache(video, spooled, monkeypatch):
    monkeypatch.setattr(stills, "_PICTURE_BYTES", 100_000)
    monkeypatch.setattr(stills, "needs_spool", lambda _: spooled)
    order = [*range(FRAMES), *reversed(range(FRAMES)), *random.Random(0).choices(range(FRAMES), k=100)]
    with closing(stills.Stills()) as cache, ThreadPoolExecutor(4) as viewers:
        assert list(viewers.map(lambda number: number_in(cache.jpeg(video, number)), order)) == order


def test_a_forgotten_video_is_served_from_nowhere(video):
    cache = stills.Stills()
    cache.jpeg(video, 7)
    video.path.unlink()
    assert number_in(cache.jpeg(video, 7)) == 7
    cache.forget(video.path)
    with pytest.raises(InputError, match="does not exist"):
        cache.jpeg(video, 7)


def test_a_spool_holds_every_frame_and_leaves_no_file(video, tmp_path):
    (folder := tmp_path / "spool").mkdir()
    with closing(spool.Spool(video, folder)) as made:
        while made.get(FRAMES - 1) is None:
            time.sleep(0.02)
        assert [number_in(made.get(number)) for number in range(FRAMES)] == list(range(FRAMES))
    assert made.get(0) is None
    assert list(folder.iterdir()) == []


def test_a_frame_past_the_end_is_refused(video):
    with pytest.raises(InputError, match="there is no frame 50"):
        stills.Stills().jpeg(video, FRAMES)


def test_more_viewers_than_spools_do_not_take_them_from_each_other(video, monkeypatch):
    spooled = []
    monkeypatch.setattr(stills, "needs_spool", lambda _: True)
    monkeypatch.setattr(stills, "Spool", lambda one, folder: spooled.append(one) or spool.Spool(one, folder))
    videos = [Video(shutil.copy(video.path, video.path.with_stem(str(n))), video.index) for n in range(5)]
    with closing(stills.Stills()) as cache:
        for number in range(12):
            assert [number_in(cache.jpeg(each, number)) for each in videos] == [number] * 5
        assert spooled == videos[:3]
        monkeypatch.setattr(stills, "_IDLE_SECONDS", -1)
        for number in range(2):
            cache.jpeg(videos[4], number)
        assert spooled == [*videos[:3], videos[4]]
