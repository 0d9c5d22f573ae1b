"""Logging that keeps patients out of the log."""

import logging
import time
import traceback
from functools import lru_cache

logger = logging.getLogger("facetrace")


def start_logging(debug: bool) -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", level=logging.WARNING)
    logger.setLevel(logging.DEBUG if debug else logging.INFO)


def log_failure(what: str, error: BaseException) -> None:
    """Logs the error's kind and place. Its message may quote a patient's code, so only a debug log has that."""
    if logger.isEnabledFor(logging.DEBUG):
        logger.error("%s failed", what, exc_info=error)
    else:
        place = "".join(traceback.format_tb(error.__traceback__, limit=-12))
        _log_once(f"{what} failed with {type(error).__name__}\n{place.rstrip()}", minute=time.monotonic() // 60)


@lru_cache(maxsize=64)
def _log_once(text: str, minute: float) -> None:
    """A database that is away fails every second, and must not flood the log."""
    logger.error("%s", text)
