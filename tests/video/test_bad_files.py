import wave

import pytest

from facetrace.errors import InputError
from facetrace.video.index import SizeLimits, build_index
from facetrace.video.reader import Video
from facetrace.video.single_pass import with_video
from tests.support.numbered_clips import Form, shown_number, write_numbered

NO_REORDERING = {"x264-params": "keyint=12:bframes=0"}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"frame,x,y\n" * 50, "is not a video"),
        (b"#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\nreal.ts\n#EXT-X-ENDLIST\n", "is a playlist"),
        (b"ffconcat version 1.0\nfile real.ts\n", "is a playlist"),
    ],
)
@pytest.mark.parametrize("suffix", ["mp4", "m3u8"])
def test_what_is_no_video_is_refused_by_name(content, cause, suffix, tmp_path):
    write_numbered(tmp_path / "real.ts", Form("ts"), frames=5)
    (tmp_path / f"clip.{suffix}").write_bytes(content)
    with pytest.raises(InputError, match=f"^smile {cause}"):
        build_index(tmp_path / f"clip.{suffix}", name="smile")


def test_sound_has_no_video_stream(tmp_path):
    with wave.open(str(tmp_path / "voice.wav"), "wb") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(8000))
    with pytest.raises(InputError, match="has no video stream"):
        build_index(tmp_path / "voice.wav")


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        build_index(tmp_path / "gone.mp4")
    with pytest.raises(InputError, match="is a folder"):
        build_index(tmp_path)


def cut_in_half(path):
    data = path.read_bytes()
    path.write_bytes(data[: len(data) * 6 // 10 + 1])


@pytest.mark.parametrize(
    "form",
    [
        Form(muxer={"movflags": "faststart"}, options=NO_REORDERING),
        Form("mkv", options=NO_REORDERING),
        Form("ts", options=NO_REORDERING),
        Form("avi", "mjpeg", "yuvj420p", options={}),
    ],
    ids=lambda form: form.suffix,
)
def test_a_cut_off_file_opens_with_the_frames_that_decode(form, tmp_path):
    path = tmp_path / f"clip.{form.suffix}"
    write_numbered(path, form, frames=100)
    cut_in_half(path)
    video = Video.open(path)
    count = video.index.frame_count
    assert 20 < count < 70
    assert f"cut off or damaged. The {count} frames" in video.index.warning
    assert [shown_number(video.picture(n).planes.luma) for n in (count - 1, 0, 17)] == [count - 1, 0, 17]
    assert with_video(path, lambda clip: (len(clip.times), clip.index.warning)) == (count, video.index.warning)


def test_an_mp4_cut_off_before_its_frame_list_says_so(tmp_path):
    write_numbered(tmp_path / "clip.mp4", Form())
    cut_in_half(tmp_path / "clip.mp4")
    with pytest.raises(InputError, match="is cut off"):
        build_index(tmp_path / "clip.mp4")


def test_a_change_of_picture_size_ends_the_video(tmp_path):
    write_numbered(tmp_path / "a.ts", Form("ts"), frames=12)
    write_numbered(tmp_path / "b.ts", Form("ts", size=(160, 96)), frames=12)
    (tmp_path / "joined.ts").write_bytes((tmp_path / "a.ts").read_bytes() + (tmp_path / "b.ts").read_bytes())
    index = build_index(tmp_path / "joined.ts")
    assert index.frame_count == 12
    assert "changes at frame 12" in index.warning
    assert with_video(tmp_path / "joined.ts", lambda clip: len(list(clip.pictures(0, len(clip.times) - 1)))) == 12


@pytest.mark.parametrize(("limits", "cause"), [(SizeLimits(10, 999), "limit of 10"), (SizeLimits(99, 100), "128×64")])
def test_limits_are_kept(limits, cause, tmp_path):
    write_numbered(tmp_path / "clip.mp4", Form(), frames=20)
    with pytest.raises(InputError, match=cause):
        build_index(tmp_path / "clip.mp4", limits=limits)


@pytest.mark.parametrize("name", ["Lächeln 笑顔.mp4", "concat:a|b.mp4", "take%03d.mp4"])
def test_any_file_name_is_only_a_name(name, tmp_path):
    write_numbered(tmp_path / "clip.mp4", Form(), frames=4)
    assert build_index((tmp_path / "clip.mp4").rename(tmp_path / name)).frame_count == 4
