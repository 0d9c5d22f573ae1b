"""Puts the application together."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from fastapi import APIRouter, Depends, FastAPI
from fastapi.concurrency import run_in_threadpool
from sqlalchemy.exc import SQLAlchemyError

from facetrace import __version__
from facetrace.api import (
    accounts,
    analysis,
    edits,
    frames,
    jobs,
    patients,
    placing,
    review,
    schemes,
    sign_in,
    sockets,
    upload,
    videos,
)
from facetrace.api.dependencies import refuse_unknown_parameters
from facetrace.api.exchange import exports, point_import
from facetrace.api.gate import API, Gate
from facetrace.api.intake import imports, uploads
from facetrace.api.pages import add_pages
from facetrace.api.problems import Problem, explain_invalid_requests
from facetrace.api.services import Services
from facetrace.jobs.dispatch import Dispatcher
from facetrace.store.database import Store
from facetrace.store.uploads import drop_stale

_TIDYING_SECONDS = 10
_ABANDONED_SECONDS = 3600


def _routers() -> list[APIRouter]:
    return [
        frames.router,  # routes are tried in order, and these are asked for most
        edits.router,
        sign_in.router,
        patients.router,
        upload.router,
        videos.router,
        schemes.router,
        placing.router,
        jobs.router,
        review.router,
        analysis.router,
        accounts.router,
        exports.router,
        point_import.router,
        uploads.router,
        imports.router,
    ]


def create_app(store: Store, dispatcher: Dispatcher) -> FastAPI:
    """The application starts the dispatcher and stops it. The store stays the caller's to close."""
    services = Services(store, dispatcher)
    app = FastAPI(
        title="facetrace",
        version=__version__,
        summary="Tracks painted dots on a face through video.",
        docs_url=None,
        redoc_url=None,
        lifespan=_lifespan,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.services = services
    app.add_middleware(Gate, services=services)
    explain_invalid_requests(app)
    for router in _routers():
        app.include_router(
            router,
            prefix=API,
            dependencies=[Depends(refuse_unknown_parameters)],
            responses={"4XX": {"model": Problem, "description": "Refused"}},
        )
    app.include_router(sockets.router, prefix=API)
    app.include_router(sign_in.link_router)
    add_pages(app)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    services: Services = app.state.services
    services.dispatcher.start()
    chores = [asyncio.create_task(services.changes.watch()), asyncio.create_task(_tidy(services))]
    try:
        yield
    finally:
        for chore in chores:
            chore.cancel()
        await run_in_threadpool(services.dispatcher.stop)
        services.close()


async def _tidy(services: Services) -> None:
    # A lone server knows that what arrived before it started has been abandoned. One of several cannot.
    started = 0 if services.settings.broker_url else time.time() - 1
    while True:
        with suppress(SQLAlchemyError, OSError):  # the next round tries again
            await run_in_threadpool(services.store.media.drop_abandoned, max(started, time.time() - _ABANDONED_SECONDS))
            await run_in_threadpool(drop_stale, services.store)
            await run_in_threadpool(services.forget_deleted)
        services.recent.clear()
        await asyncio.sleep(_TIDYING_SECONDS)
