"""A server's settings. Each can be given in the environment as FACETRACE_ and its name in capitals."""

from pathlib import Path
from typing import Any

from pydantic import Field, NonNegativeInt, PositiveFloat, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from facetrace.errors import InputError
from facetrace.limits import Limits


class Settings(BaseSettings, Limits):
    model_config = SettingsConfigDict(env_prefix="FACETRACE_", env_ignore_empty=True, frozen=True)

    data: Path = Field(default_factory=lambda: Path.home() / ".facetrace" / "data")
    database_url: str | None = Field(None, repr=False)
    broker_url: str | None = Field(None, repr=False)
    workers: NonNegativeInt = 2
    allowed_hosts: str = ""  # separated by commas
    trusted_proxies: str = "127.0.0.1"
    import_dir: Path | None = None
    stills_bytes: NonNegativeInt = 20_000_000_000
    lease_seconds: PositiveFloat = 10
    sign_in_hours: PositiveFloat = 12
    debug: bool = False


def load_settings(**given: Any) -> Settings:
    """Settings from the environment, overruled by the given values that are not None."""
    try:
        return Settings(**{name: value for name, value in given.items() if value is not None})
    except ValidationError as error:
        problem = error.errors()[0]
        raise InputError(f"FACETRACE_{str(problem['loc'][0]).upper()}: {problem['msg']}") from None
