"""Keeps Prefect's calls to a server on this machine away from the company's proxy.

Prefect has no setting for that, and `no_proxy` is not enough: on Windows and macOS that variable
would hide the system's proxy from the user's messages, and httpx fails on a proxy of a kind that
it lacks, such as SOCKS, even for an address that is excepted.
"""

import functools
import os
import urllib.request
from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit

_LOOPBACK = "127.0.0.1"


@functools.cache
def pass_by_proxy() -> None:
    """Have Prefect's clients go straight to loopback, and to the hosts that the user excepts."""
    proxies = urllib.request.getproxies_environment()
    direct = proxies.pop("no", os.environ.get("NO_PROXY", ""))
    if proxies and direct != "*" and _LOOPBACK not in direct.split(","):
        # This also serves a receiver of messages on loopback.
        os.environ["no_proxy"] = f"{direct},{_LOOPBACK}".lstrip(",")
    elif not proxies and urllib.request.getproxies().keys() - {"no"}:
        # The system's proxy would get this one call, which Prefect makes with a plain client.
        os.environ.setdefault("PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED", "false")

    from prefect.client.base import PrefectHttpxAsyncClient, PrefectHttpxSyncClient

    is_excepted = urllib.request.proxy_bypass

    def is_direct(host: str, *proxies: Any) -> bool:
        return host.partition(":")[0] == _LOOPBACK or bool(is_excepted(host, *proxies))

    # websockets, which carries the tasks' states, asks this.
    urllib.request.proxy_bypass = is_direct  # type: ignore[assignment]
    # httpx does not, so it takes Windows' proxy without that proxy's list of exceptions.
    for client in (PrefectHttpxAsyncClient, PrefectHttpxSyncClient):
        client.__init__ = _asking(is_direct, client.__init__)  # type: ignore[method-assign]


def _asking(is_direct: Callable[[str], bool], init: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(init)
    def asking(*args: Any, **options: Any) -> None:
        host = urlsplit(str(options.get("base_url", ""))).netloc.rpartition("@")[2]
        if is_direct(host):
            options.setdefault("trust_env", False)
        init(*args, **options)

    return asking
