import re
from pathlib import Path

from facetrace.settings import Settings


def test_the_deployment_page_lists_every_setting_and_no_other():
    page = (Path(__file__).parents[1] / "docs" / "deployment.md").read_text()
    in_tables = re.findall(r"FACETRACE_(\w+)", "".join(line for line in page.splitlines() if line.startswith("|")))
    assert set(in_tables) == {name.upper() for name in Settings.model_fields}
