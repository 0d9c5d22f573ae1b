import subprocess
import sys


def test_a_cached_kernel_is_rebuilt_when_a_kernel_that_it_calls_changes(tmp_path):
    head = "from facetrace.tracking.kernel import kernel\n"
    (tmp_path / "outer.py").write_text(f"{head}from inner import part\n@kernel\ndef whole(): return part() + 1\n")
    for value in (1, 20):
        (tmp_path / "inner.py").write_text(f"{head}@kernel\ndef part(): return {value}\n")
        command = [sys.executable, "-c", "import outer; print(outer.whole())"]
        assert int(subprocess.check_output(command, cwd=tmp_path)) == value + 1
