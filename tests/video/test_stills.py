import os
import random
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import cv2
import numpy as np
import pytest

from facetrace.errors import InputError
from facetrace.store.media import Media
from facetrace.video import stills
from facetrace.video.reader import Video
from facetrace.video.still_files import StillFiles
from tests.support.numbered_clips import FRAMES, Form, shown_number, write_numbered
from tests.support.server import wait_until

AMPLE = 10**9


@pytest.fixture
def media(tmp_path):
    return Media(tmp_path / "data")


@pytest.fixture
def video(media):
    write_numbered(media.path("clip.mp4"), Form(rotation=90))
    return Video.open(media.path("clip.mp4"))


def number_in(jpeg):
    return jpeg and shown_number(cv2.imdecode(np.frombuffer(jpeg, np.uint8), cv2.IMREAD_GRAYSCALE))


def numbers_on_disk(files, video):
    return [number_in(files.read(video, number)) for number in range(FRAMES)]


def bytes_under(folder):
    return sum(file.stat().st_size for file in folder.rglob("*.jpg"))


@pytest.mark.parametrize("room", [0, AMPLE])
def test_many_viewers_get_the_right_stills_from_a_small_cache(media, video, room, monkeypatch):
    monkeypatch.setattr(stills, "_PICTURE_BYTES", 100_000)
    order = [*range(FRAMES), *reversed(range(FRAMES)), *random.Random(0).choices(range(FRAMES), k=100)]
    with closing(stills.Stills(StillFiles(media.stills, room))) as cache, ThreadPoolExecutor(4) as viewers:
        assert list(viewers.map(lambda number: number_in(cache.jpeg(video, number)), order)) == order
    assert room or bytes_under(media.stills) == 0


def test_a_forgotten_video_is_served_from_nowhere(media, video):
    with closing(stills.Stills(StillFiles(media.stills, 0))) as cache:
        cache.jpeg(video, 7)
        video.path.unlink()
        assert number_in(cache.jpeg(video, 7)) == 7
        cache.forget(video.path)
        with pytest.raises(InputError, match="does not exist"):
            cache.jpeg(video, 7)


def test_a_frame_past_the_end_is_refused(media, video):
    with pytest.raises(InputError, match="there is no frame 50"):
        stills.Stills(StillFiles(media.stills, AMPLE)).jpeg(video, FRAMES)


def test_what_was_cut_short_or_damaged_is_made_when_someone_looks(media, video):
    files, turns = StillFiles(media.stills, AMPLE), iter(range(20, -1, -1))
    files.make(video, lambda: next(turns) > 0)
    assert numbers_on_disk(files, video) == [*range(20), *[None] * (FRAMES - 20)]
    os.truncate(media.stills / "clip.mp4" / "5.jpg", 300)
    with closing(stills.Stills(files)) as cache:
        assert number_in(cache.jpeg(video, 5)) == 5
        wait_until(lambda: files.read(video, FRAMES - 1))
    assert numbers_on_disk(files, video) == list(range(FRAMES))


def test_room_is_taken_from_the_video_unused_for_longest_and_never_from_one_in_use(media, video):
    StillFiles(media.stills, AMPLE).make(video)
    budget = round(4.5 * bytes_under(media.stills))
    files = StillFiles(media.stills, budget)
    b, c, d, e = (Video(shutil.copy(video.path, media.path(name)), video.index) for name in "bcde")
    for each in (b, c, d, e):
        files.make(each)
    assert bytes_under(media.stills) <= budget
    assert [None in numbers_on_disk(files, each) for each in (video, b, c, d, e)] == [False] * 4 + [True]

    for age, name in enumerate(["clip.mp4", "b", "c", "d"]):
        os.utime(media.stills / name, (age, age))
    files.read(video, 0)
    files.make(e)
    assert bytes_under(media.stills) <= budget
    assert [None in numbers_on_disk(files, each) for each in (video, b, d, e)] == [False, True, False, False]


@pytest.mark.parametrize("made_before", [0, 1, 10])
def test_a_video_that_is_deleted_meanwhile_leaves_no_still(media, video, made_before):
    turns = iter(range(1, FRAMES + 1))

    def delete_in_time():
        if next(turns) == made_before:
            media.remove("clip.mp4")
        return True

    if not made_before:
        media.remove("clip.mp4")
    StillFiles(media.stills, AMPLE).make(video, delete_in_time)
    assert list(media.stills.iterdir()) == []
