import random
from dataclasses import replace
from fractions import Fraction

import cv2
import numpy as np
import pytest

from facetrace.video import reader, seeking
from facetrace.video.index import VideoIndex, build_index
from facetrace.video.reader import Video
from facetrace.video.single_pass import with_video
from tests.support.numbered_clips import FRAMES, Form, numbered_image, shown_number, write_numbered

HEVC = {"x265-params": "keyint=12:bframes=3:log-level=none:pools=none"}
MPEG2 = {"g": "12", "bf": "2", "b": "2M"}
FORMS = {
    "b-frames": Form(),
    "open-gop": Form(options={"x264-params": "keyint=12:bframes=3:b-adapt=0:open-gop=1:scenecut=0"}),
    "intra-refresh": Form(options={"x264-params": "keyint=12:intra-refresh=1:bframes=0:scenecut=0"}),
    "variable-rate": Form(steps=(5, 40, 330, 33, 17)),
    "matroska": Form("mkv", steps=(20, 40, 100)),
    "mpeg-ts": Form("ts"),
    "mpeg-ps": Form("mpg", "mpeg2video", options=MPEG2),
    "avi-b-frames": Form("avi"),
    "avi-mpeg4": Form("avi", "mpeg4", options=MPEG2),
    "raw-h264": Form("h264"),
    "edit-list": Form(cut=5),
    "turned-90": Form(rotation=90),
    "turned-180": Form(rotation=180),
    "turned-270": Form(rotation=-90),
    "mirrored": Form(mirrored=True),
    "mirrored-and-turned": Form(rotation=90, mirrored=True),
    "interlaced": Form("ts", "mpeg2video", options=MPEG2 | {"flags": "+ildct+ilme"}),
    "wide-pixels": Form(aspect=Fraction(2)),
    "odd-size": Form("mkv", "ffv1", size=(127, 63), options={}),
    "odd-size-444": Form(pixels="yuv444p", size=(127, 63), rotation=90),
    "grey": Form("avi", "ffv1", "gray", options={}),
    "uncompressed": Form("avi", "rawvideo", "bgr24", options={}),
    "motion-jpeg": Form("avi", "mjpeg", "yuvj422p", options={}),
    "10-bit": Form(pixels="yuv420p10le"),
    "hlg": Form(codec="libx265", pixels="yuv420p10le", options=HEVC, transfer=18),
    "pq": Form(codec="libx265", pixels="yuv420p10le", options=HEVC, transfer=16),
}


@pytest.mark.parametrize("name", FORMS)
def test_a_frame_is_the_same_picture_in_any_order(name, tmp_path, monkeypatch):
    form = FORMS[name]
    path = tmp_path / f"clip.{form.suffix}"
    times = write_numbered(path, form)
    video = Video(path, VideoIndex.from_bytes(build_index(path).to_bytes()))

    assert (video.width, video.height, video.index.warning) == (*form.size, None)
    assert video.index.interlaced == (name == "interlaced")
    assert video.index.pixel_aspect == (form.aspect or 1)
    np.testing.assert_allclose(video.times, times, atol=1e-6)
    from_start = [picture.bgr for picture in video.pictures(0, FRAMES - 1)]
    assert [shown_number(image[..., 1]) for image in from_start] == list(range(FRAMES))

    for number in random.Random(0).sample(range(FRAMES), FRAMES):
        picture = video.picture(number)
        assert np.array_equal(picture.bgr, from_start[number])
        assert shown_number(picture.planes.luma) == picture.number == number
    monkeypatch.setattr(reader, "_REVERSE_PIXELS", 7 * video.width * video.height)
    assert [shown_number(picture.planes.luma) for picture in video.pictures(45, 3)] == list(range(45, 2, -1))
    unindexed = with_video(path, lambda clip: [picture.bgr for picture in clip.pictures(0, len(clip.times) - 1)])
    assert np.array_equal(unindexed, from_start)


@pytest.mark.parametrize("name", ["b-frames", "matroska", "mpeg-ts", "avi-b-frames", "edit-list", "open-gop"])
def test_a_late_frame_is_reached_without_decoding_the_whole_file(name, tmp_path, monkeypatch):
    path = tmp_path / f"clip.{FORMS[name].suffix}"
    write_numbered(path, FORMS[name], frames=120)
    video, decoded, decode = Video.open(path), [], seeking.Source.decode
    monkeypatch.setattr(seeking.Source, "decode", lambda self, packet: decoded.append(1) or decode(self, packet))
    assert shown_number(video.picture(113).planes.luma) == 113
    assert len(decoded) < 70


def test_recordings_joined_end_to_end_keep_their_order(tmp_path):
    write_numbered(tmp_path / "a.ts", FORMS["mpeg-ts"], frames=24)
    (tmp_path / "joined.ts").write_bytes((tmp_path / "a.ts").read_bytes() * 2)
    video = Video.open(tmp_path / "joined.ts")
    np.testing.assert_allclose(video.times, np.arange(48) * 0.04)
    assert [shown_number(video.picture(n).planes.luma) for n in (40, 16, 24, 47)] == [16, 16, 0, 23]


def test_an_index_from_another_decoder_version_still_gives_the_right_frames(tmp_path):
    write_numbered(tmp_path / "clip.mp4", Form())
    index = build_index(tmp_path / "clip.mp4")
    video = Video(tmp_path / "clip.mp4", replace(index, fingerprints=index.fingerprints + 1))
    assert shown_number(video.picture(30).planes.luma) == 30


def test_turning_a_picture_turns_its_pixels_too(tmp_path):
    write_numbered(tmp_path / "clip.mp4", Form(rotation=90, aspect=Fraction(2)), frames=3)
    assert build_index(tmp_path / "clip.mp4").pixel_aspect == 0.5


def test_deinterlacing_leaves_no_comb(tmp_path, monkeypatch):
    def two_fields(number, size):
        image = np.full((size[1], size[0], 3), 30, np.uint8)
        for parity in (0, 1):
            left = 8 + 24 * number + 12 * parity
            image[parity::2, left : left + 10][8:24] = 220
        return image

    monkeypatch.setattr("tests.support.numbered_clips.numbered_image", two_fields)
    write_numbered(tmp_path / "clip.ts", FORMS["interlaced"], frames=5)
    luma = Video.open(tmp_path / "clip.ts").picture(2).planes.luma.astype(int)
    assert luma[22:42].max() > 180
    assert abs(np.diff(luma[22:42], axis=0)).max() < 40


@pytest.mark.parametrize(("name", "white"), [("hlg", 0.75), ("pq", 0.58)])
def test_hdr_reference_white_is_shown_nearly_white(name, white, tmp_path, monkeypatch):
    flat = np.full_like(numbered_image(0, (128, 64)), round(255 * white))
    monkeypatch.setattr("tests.support.numbered_clips.numbered_image", lambda *_: flat)
    write_numbered(tmp_path / "clip.mp4", FORMS[name], frames=2)
    assert 235 < cv2.mean(Video.open(tmp_path / "clip.mp4").picture(0).bgr)[1] < 252
