"""Logging in to PostgreSQL. libpq gives no SQLSTATE for a failure, so it is judged otherwise."""

import os
import re
import selectors
import socket
import struct
import time
from typing import Any

import sqlalchemy as sa

from railram.ingest.sources.driver_codes import DOWN, LoginRefused, ServerDown

_CONNECT_S, _PING_S = 30, 10
# The protocol's StartupMessage, version 3.0, for a name that is nobody's account.
_STARTUP = struct.pack("!HH", 3, 0) + b"user\0railram_ping\0\0"


def connect(dialect: sa.Dialect, _: object, words: Any, options: Any) -> Any:
    """Connect by psycopg or psycopg2, as SQLAlchemy's `do_connect`. It may raise ServerDown."""
    options.setdefault("connect_timeout", _CONNECT_S)
    if dialect.driver == "psycopg":
        return _log_in(options)
    try:
        return dialect.connect(*words, **options)
    except Exception as error:
        # psycopg2 does not say whether it sent the password, so only a sure sign will do.
        host, port = options.get("host", ""), options.get("port")
        known = host and port and "," not in host and not {"hostaddr", "service"} & set(options)
        if known and _is_down(host, port, if_mute=False):
            raise ServerDown(error) from None
        raise


def can_cancel(dialect: sa.Dialect) -> bool:
    """Return whether a cancel is safe. Before libpq 17's, a silent server stopped every thread."""
    return dialect.driver == "psycopg" and dialect.loaded_dbapi.capabilities.has_cancel_safe()


def _log_in(options: dict[str, Any]) -> Any:
    """Connect to the first address that is up. psycopg would send a refused password to each."""
    import psycopg
    from psycopg.conninfo import conninfo_attempts

    # SQLAlchemy's adapters are for typed columns, and a pull has none.
    options.pop("context", None)
    try:
        addresses = conninfo_attempts(options)
    except psycopg.OperationalError as error:  # The host's name was not found.
        raise ServerDown(error) from None
    for address in addresses:
        try:
            return psycopg.Connection(_log_in_at(address))
        except ServerDown as error:
            cause = str(error)
    raise ServerDown(cause)


def _log_in_at(address: dict[str, Any]) -> Any:
    """Take libpq through a login, and stop it before it sends the password again without TLS."""
    from psycopg.conninfo import make_conninfo, timeout_from_conninfo
    from psycopg.pq import ConnStatus, PGconn, PollingStatus

    waits: dict[int, int] = {
        PollingStatus.READING: selectors.EVENT_READ,
        PollingStatus.WRITING: selectors.EVENT_WRITE,
    }
    deadline = time.monotonic() + timeout_from_conninfo(address)
    link = PGconn.connect_start(make_conninfo("", **address).encode())
    step, asked_for_password, silent = int(PollingStatus.WRITING), False, False
    while step in waits and link.status != ConnStatus.BAD:
        with selectors.DefaultSelector() as selector:
            selector.register(link.socket, waits[step])
            if silent := not selector.select(deadline - time.monotonic()):
                break
        step = link.connect_poll()
        if asked_for_password and link.status in (ConnStatus.STARTED, ConnStatus.MADE):
            break
        asked_for_password |= link.used_password
    if step == PollingStatus.OK:
        link.nonblocking = 1
        return link

    cause = link.error_message.decode(errors="replace") + ("timeout expired" if silent else "")
    host, port = address.get("hostaddr") or os.fsdecode(link.host), link.port.decode()
    # Only after a good login: this is not the server that target_session_attrs asks for.
    wrong_role = bool(link.parameter_status(b"server_version"))
    link.finish()
    if wrong_role or (not asked_for_password and (silent or _is_down(host, port, if_mute=True))):
        raise ServerDown(cause)
    raise LoginRefused(cause)


def _is_down(host: str, port: int | str, if_mute: bool) -> bool:
    """Ask as pg_isready does, with no password. psycopg's own ping stops every other thread."""
    port = int(port or 5432)
    try:
        if host.startswith("/"):
            server = socket.socket(socket.AF_UNIX)
        else:
            server = socket.create_connection((host, port), _PING_S)
    except OSError:
        return True
    with server:
        try:
            server.settimeout(_PING_S)
            if host.startswith("/"):
                server.connect(f"{host}/.s.PGSQL.{port}")
            server.sendall(struct.pack("!I", 4 + len(_STARTUP)) + _STARTUP)
            answer = server.recv(4096)
        except OSError:
            answer = b""
    sqlstate = re.search(rb"\0C(\w{5})\0", answer)
    return sqlstate[1].decode() in DOWN["postgresql"] if sqlstate else if_mute and not answer
