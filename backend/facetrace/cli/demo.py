"""`facetrace demo`."""

import signal
import tempfile
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import Annotated

import typer

from facetrace.errors import InputError

app = typer.Typer()

_USUAL_PORT = 8000


@app.command()
def demo(
    port: Annotated[int | None, typer.Option(min=0, max=65535, help="The port; 8000, or a free one.")] = None,
) -> None:
    """Serve the demo patient from a temporary folder, and print a link that signs in."""
    from facetrace.api.server import listen, serve, url_of
    from facetrace.jobs.demo_content import load_demo
    from facetrace.jobs.logs import start_logging
    from facetrace.settings import load_settings
    from facetrace.store import accounts
    from facetrace.store.database import Store

    try:
        listener = listen("127.0.0.1", _USUAL_PORT if port is None else port)
    except InputError:
        if port is not None:
            raise
        listener = listen("127.0.0.1", 0)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the folder is removed however it is stopped
    with suppress(KeyboardInterrupt), listener, tempfile.TemporaryDirectory(prefix="facetrace-demo-") as folder:
        # Whatever the environment says, the demo keeps away from real data.
        own = {"data": Path(folder), "database_url": None, "broker_url": None, "import_dir": None, "workers": 1}
        settings = load_settings().model_copy(update=own)
        start_logging(settings.debug)
        with Store.open(settings) as store:
            print("Preparing the demo patient. The first start also compiles the tracker.", flush=True)
            with store.session() as db:
                user = accounts.add_user(db, "demo", "admin", None)
                _, key = accounts.issue(db, "link", user, lifetime=timedelta(days=30))
                db.commit()
            load_demo(store, user.name)
            greeting = f"Open {url_of(listener)}/enter/{key}\nWhat you do there is deleted when you press Ctrl-C here."
            serve(store, listener, greeting)
