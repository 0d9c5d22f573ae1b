"""Replies that are files."""

from typing import Any

from fastapi import Response

from facetrace.formats.file_names import download_headers


def sends(*media_types: str) -> dict[str, Any]:
    """A route's arguments that tell OpenAPI what it replies with."""
    return {"response_class": Response, "responses": {200: {"content": {kind: {} for kind in media_types}}}}


def attachment(content: bytes, media_type: str, *name: str, suffix: str) -> Response:
    return Response(content, media_type=media_type, headers=download_headers(*name, suffix=suffix))
