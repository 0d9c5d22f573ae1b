"""File names made from what users typed."""

import re
import unicodedata
from urllib.parse import quote

_RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
_STEM_BYTES = 180


def safe_file_name(*parts: str, suffix: str) -> str:
    """The parts joined by underscores, in their own script, as a name that any system stores as one plain file."""
    text = unicodedata.normalize("NFC", "_".join(part for part in parts if part))
    # Category C holds control characters and the direction marks that can disguise a file's ending.
    text = "".join("_" if unicodedata.category(letter)[0] == "C" else letter for letter in text)
    stem = re.sub(r'[<>:"/\\|?*%\s_]+', "_", text).encode()[:_STEM_BYTES].decode(errors="ignore")
    stem = stem.lstrip("._-=+@").rstrip("._") or "facetrace"
    return f"_{stem}{suffix}" if _RESERVED_ON_WINDOWS.match(stem) else stem + suffix


def download_headers(*parts: str, suffix: str) -> dict[str, str]:
    """The Content-Disposition of RFC 6266: the name in UTF-8, and in ASCII for clients that know no better."""
    name = safe_file_name(*parts, suffix=suffix)
    unaccented = "".join(letter for letter in unicodedata.normalize("NFD", name) if not unicodedata.combining(letter))
    fallback = re.sub(r"[^A-Za-z0-9.-]+", "_", unaccented)
    return {"Content-Disposition": f"attachment; filename=\"{fallback}\"; filename*=UTF-8''{quote(name, safe='')}"}
