import pytest

from facetrace.cli.destinations import check_destination
from facetrace.errors import InputError


@pytest.mark.parametrize("name", ["smile.mp4", "9f86d081"])
@pytest.mark.parametrize("ending", [".csv", ".json", ".c3d"])
def test_a_video_is_not_written_over(dots, tmp_path, name, ending):
    (out := tmp_path / name).write_bytes(dots.path.read_bytes())
    with pytest.raises(InputError, match="would be lost; give --report another name"):
        check_destination(out, [], ending, "--report")


@pytest.mark.parametrize(
    ("name", "content", "ending"),
    [("a.txt", "é\t1\r\n".encode("cp1252"), ".csv"), ("a.txt", "x".encode("utf-16"), ".csv"), ("a.MP4", b"\0", ".mp4")],
)
def test_an_earlier_result_may_be(tmp_path, name, content, ending):
    (out := tmp_path / name).write_bytes(content)
    assert check_destination(out, [], ending) is None


def test_a_table_does_not_pose_as_a_workbook(tmp_path):
    with pytest.raises(InputError, match=r"ends in \.csv"):
        check_destination(tmp_path / "tracks.xlsx", [])
