"""The command that serves the live page."""

import sys
from typing import Annotated

import typer
from typer import Option

from .options import Record
from .output import Json, emit

commands = typer.Typer()


@commands.command()
def monitor(
    record: Record,
    host: Annotated[
        str, Option(metavar="ADDRESS", help="The IP address to listen on; 0.0.0.0 is all.")
    ] = "127.0.0.1",
    port: Annotated[int, Option(help="The port; 0 takes a free one.")] = 0,
    as_json: Json = False,
) -> None:
    """Serve a live, read-only page of a run, until Ctrl-C.

    $ agebench monitor agebench-demo/campaign.db
    """
    from ..commands.monitor import MonitorResult, monitor
    from ..web import address

    def ready(url: str) -> None:
        if not address(host).is_loopback:
            text = "Warning: the page has no login, so whoever can reach this PC can read it."
            print(text, file=sys.stderr)
        emit(MonitorResult(url), as_json, lambda _: [f"Open {url} (Ctrl-C ends only the monitor)"])
        sys.stdout.flush()

    monitor(record, host=host, port=port, ready=ready)
