"""`facetrace serve` and `facetrace worker`."""

from datetime import timedelta
from typing import Annotated

import typer

from facetrace.cli.options import DataFolder
from facetrace.errors import InputError

app = typer.Typer()


@app.command()
def serve(
    data: DataFolder = None,
    host: Annotated[str, typer.Option(help="The address to listen on; 0.0.0.0 serves the network.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port; 0 takes a free one.")] = 8000,
    workers: Annotated[
        int | None, typer.Option(min=0, help="How many videos are tracked at once; 2 by default.")
    ] = None,
) -> None:
    """Migrate the data folder, start the workers, and serve the page and the API."""
    from facetrace.api import server
    from facetrace.jobs.logs import start_logging
    from facetrace.settings import load_settings
    from facetrace.store import accounts
    from facetrace.store.database import Store

    settings = load_settings(data=data, workers=workers)
    settings = settings.model_copy(update={"allowed_hosts": f"{settings.allowed_hosts},{host}"})
    start_logging(settings.debug)
    with server.listen(host, port) as listener, Store.open(settings) as store:
        url = server.url_of(listener)
        greeting = f"facetrace serves {settings.data} at {url}/"
        with store.session() as db:
            if not accounts.has_admin(db):
                _, key = accounts.issue(db, "setup", None, lifetime=timedelta(days=1))
                db.commit()
                greeting += f"\nSet up the administrator (this link works once): {url}/#/setup/{key}"
        server.serve(store, listener, greeting)


@app.command()
def worker(
    data: DataFolder = None,
    workers: Annotated[int | None, typer.Option(min=1, help="How many jobs run at once; 2 by default.")] = None,
    quick_only: Annotated[bool, typer.Option("--quick-only", help="Take only corrections and new uploads.")] = False,
) -> None:
    """Run jobs under Celery, for servers that share this database and media folder."""
    from facetrace.jobs.broker import work
    from facetrace.jobs.logs import start_logging
    from facetrace.settings import load_settings

    settings = load_settings(data=data, workers=workers)
    if not settings.broker_url:
        raise InputError("FACETRACE_BROKER_URL is not set. Without a broker, facetrace serve runs its own workers.")
    start_logging(settings.debug)
    work(settings, max(settings.workers, 1), quick_only)
