"""A Dask scheduler inside the driver's process."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from firefrag.errors import InputError
from firefrag.pools.keys import Keys, security_of

if TYPE_CHECKING:
    from distributed import Client, Scheduler


@contextmanager
def quiet_dask() -> Iterator[None]:
    """Dask logs every lost worker with a traceback. The driver reports what matters of that itself."""
    loggers = [
        logging.getLogger(name) for name in ("distributed", "distributed.client", "tornado.application", "asyncio")
    ]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def start_scheduler(
    stack: ExitStack, host: str = "127.0.0.1", port: int = 0, keys: Keys | None = None
) -> tuple["Scheduler", "Client"]:
    import dask
    from distributed import Client, LocalCluster

    stack.enter_context(quiet_dask())
    stack.enter_context(dask.config.set({"distributed.worker.profile.enabled": False}))
    try:
        cluster = LocalCluster(
            n_workers=0,
            host=host,
            protocol="tls://" if keys else "tcp://",
            security=security_of(keys) if keys else None,
            scheduler_port=port,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=False,
        )
    except RuntimeError as error:
        cause = error.__cause__ and (error.__cause__.__cause__ or error.__cause__)
        raise InputError(
            f"The scheduler cannot listen on {host}, port {port}: {cause}. Check the profile's host and port."
        ) from None
    stack.enter_context(cluster)
    assert cluster.scheduler is not None
    return cluster.scheduler, stack.enter_context(Client(cluster, set_as_default=False))


def address_of(interface: str) -> str:
    from distributed.utils import get_ip_interface

    try:
        return str(get_ip_interface(interface))
    except ValueError as error:
        raise InputError(f"The profile's interface cannot be used: {error}.") from None
