"""The unit that a table's heading states, as in `X (cm)`."""

import re
import unicodedata

UNIT = re.compile(r"\s*[(\[].*[)\]]$|[ _/](px|pixels?|mm|cm)$")

_FACTORS = {
    "pixels": dict.fromkeys(("px", "pix", "pixel", "pixels"), 1.0),
    "mm": {"μm": 0.001, "um": 0.001, "mm": 1.0, "cm": 10.0, "m": 1000.0}
    | dict.fromkeys(("in", "inch", "inches"), 25.4)
    | {
        f"{prefix}met{end}{plural}": factor
        for prefix, factor in (("milli", 1.0), ("centi", 10.0), ("", 1000.0))
        for end in ("re", "er")
        for plural in ("", "s")
    },
    "seconds": {"ms": 0.001, "s": 1.0, "sec": 1.0, "seconds": 1.0},
}
_COLUMN_UNITS = (
    dict.fromkeys(("x", "y", "size", "width", "height"), "pixels") | dict.fromkeys("XYZ", "mm") | {"time": "seconds"}
)


def is_length(heading: str) -> bool:
    return _stated(heading) in _FACTORS["mm"]


def factor_for(column: str, heading: str) -> float:
    """What turns the heading's unit into the column's own. Raises ValueError if nothing does."""
    ours, stated = _COLUMN_UNITS.get(column), _stated(heading)
    if ours is None or not any(stated in factors for factors in _FACTORS.values()):
        return 1.0  # the brackets hold a remark
    if stated not in _FACTORS[ours]:
        raise ValueError(f"the column '{heading}' is in {stated}, but {column} must be in {ours}")
    return _FACTORS[ours][stated]


def _stated(heading: str) -> str:
    found = UNIT.search(unicodedata.normalize("NFKC", heading).casefold())
    return re.sub(r"^in (?=\w)", "", found[0].strip(" _/()[]")) if found else ""
