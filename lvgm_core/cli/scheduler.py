"""``--scheduler``, for the commands whose work is a set of independent tasks."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import wraps
from typing import Any

import click
from joblib import parallel_config

from .console import tell
from .options import Command

CONNECT_SECONDS = 5


def scheduler_option(command: Command) -> Command:
    """Add the option to a command, which then runs with its tasks on that cluster."""

    @click.option(
        "--scheduler",
        metavar="ADDRESS",
        help="Run on the Dask cluster with this scheduler, such as tcp://127.0.0.1:8786.",
    )
    @wraps(command)
    def spread(scheduler: str | None, **values: Any) -> None:
        with nullcontext() if scheduler is None else _on_cluster(scheduler):
            command(**values)

    return spread


@contextmanager
def _on_cluster(address: str) -> Iterator[None]:
    try:
        from distributed import Client
    except ImportError:
        raise ValueError(
            "--scheduler needs Dask; in the clone, run pip install '.[dask]'."
        ) from None
    _check_address(address)
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except OSError:
        raise ConnectionError(f"No Dask scheduler answers at {address}.") from None
    except (ValueError, TypeError, RuntimeError) as error:  # an unknown scheme, or no TLS keys
        raise ValueError(f"Cannot connect to {address}: {error}") from None
    with client, parallel_config("dask", client=client):
        if not client.nthreads():
            tell("The cluster has no workers yet; the tasks will wait for one.")
        yield


def _check_address(address: str) -> None:
    """Dask would take an empty host for this machine, and a missing port for port 0."""
    host, _, port = address.rpartition("://")[2].rpartition(":")
    if not (host and port.isdecimal() and 0 < int(port) < 65536):
        raise click.UsageError(
            f"--scheduler needs a host and a port, as in tcp://127.0.0.1:8786, not {address!r}."
        )
