"""A read-only connection to a source's database, whose errors never show its password."""

import contextlib
import datetime as dt
import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, Self, TypeVar
from urllib.parse import quote, quote_plus

import sqlalchemy as sa

from railram.core.errors import PassingFault, RailramError
from railram.core.settings import Source

_T = TypeVar("_T")
_BATCH, _CONNECT_S = 20_000, 30
_SECRET_KEYS = ("pass", "pwd", "secret", "token", "key", "odbc_connect")
# Trying a wrong password again can lock the account.
_WRONG_PASSWORD = ("authentication failed", "access denied", "login failed", "no password supplied")


class Database:
    """Connected inside `with`. Whatever the query did is rolled back at its end."""

    def __init__(self, source: Source) -> None:
        self._source, self._closing = source, contextlib.ExitStack()
        self._url = self._read_url()
        # To SQLAlchemy a colon begins a parameter; here it is only ever the user's text.
        self._query = (source.query or "").rstrip("; \t\r\n").replace(":", r"\:")

    def __enter__(self) -> Self:
        advice = f"Check that the server is up, and the URL in {self._source.url_env}."
        self._connection = self._guarded(self._connect, "its database can't be reached", advice)
        return self

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(Exception):  # A broken connection has nothing to roll back.
            self._closing.close()

    def headings(self) -> list[str]:
        """Return the names of the query's columns."""
        headings, batches = self._ask(self._wrapped().where(sa.false()))
        list(batches)
        return headings

    def rows(
        self, changed: str | None, since: dt.date | None
    ) -> tuple[list[str], Iterator[Sequence[Sequence[Any]]]]:
        """Return the column names and batches of rows: all, or those `changed` since a day."""
        if not (changed and since):
            return self._ask(sa.text(self._query))
        column = sa.column(changed, sa.Date)
        return self._ask(self._wrapped().where((column >= since) | column.is_(None)))

    def _wrapped(self) -> "sa.Select[Any]":
        return sa.select(sa.literal_column("*")).select_from(sa.text(f"({self._query}\n) pulled"))

    def _ask(self, statement: sa.Executable) -> tuple[list[str], Iterator[Sequence[Sequence[Any]]]]:
        def execute() -> tuple[list[str], Callable[[int], Sequence[Sequence[Any]]]]:
            result = self._connection.execute(statement, execution_options={"yield_per": _BATCH})
            return list(result.keys()), result.fetchmany

        advice = "If the query is wrong, fix it in railram.toml."
        headings, fetch = self._guarded(execute, "its query failed", advice)

        def batches() -> Iterator[Sequence[Sequence[Any]]]:
            while rows := self._guarded(
                lambda: fetch(_BATCH), "the query stopped before its last row", advice
            ):
                yield rows

        return headings, batches()

    def _connect(self) -> sa.Connection:
        backend, options = self._url.get_backend_name(), {}
        if backend == "postgresql" and "psycopg" in self._url.get_driver_name():
            options = {"connect_timeout": self._url.query.get("connect_timeout", _CONNECT_S)}
        # SQLite would make an empty database there.
        file = self._url.database or ""
        if backend == "sqlite" and not file.startswith("file:") and not Path(file).is_file():
            raise FileNotFoundError(f"there is no file {file}")
        engine = sa.create_engine(self._url, poolclass=sa.NullPool, connect_args=options)
        connection = self._closing.enter_context(engine.connect())
        if backend == "postgresql":
            connection.execution_options(postgresql_readonly=True)
        elif backend == "sqlite":
            connection.exec_driver_sql("PRAGMA query_only = ON")
        return connection

    def _read_url(self) -> sa.URL:
        name, variable = self._source.name, self._source.url_env or ""
        if not (text := os.environ.get(variable, "").strip()):
            raise RailramError(
                f'Source "{name}": the environment variable {variable} is not set.\nSet it to the '
                "database's URL, such as postgresql+psycopg://user:password@host/name."
            )
        with contextlib.suppress(sa.exc.ArgumentError, ValueError):
            url = sa.make_url(text)
            # After a bare @, the rest of a password is taken for the host, which errors show.
            if url.password is None or text.count("@") == 1:
                return url
        raise RailramError(
            f'Source "{name}": {variable} does not hold a database URL.\nWrite it as '
            "postgresql+psycopg://user:password@host/name, with any other @ as %40."
        )

    def _guarded(self, call: Callable[[], _T], what: str, advice: str) -> _T:
        try:
            return call()
        except (ImportError, sa.exc.NoSuchModuleError) as error:
            message, passing = str(error), False
            advice = 'Install its driver. For PostgreSQL, that is railram\'s extra "postgresql".'
        except Exception as error:
            message = str(getattr(error, "orig", None) or error)
            passing = isinstance(error, sa.exc.OperationalError | sa.exc.InterfaceError)
            passing |= getattr(error, "connection_invalidated", False)
            # In SQLite, even a wrong table name is an OperationalError.
            if self._url.get_backend_name() == "sqlite":
                passing = "locked" in message
            passing &= not any(words in message.lower() for words in _WRONG_PASSWORD)
        # Raised out here, it does not carry the driver's own error with it.
        cause, *_ = self._without_secrets(message).strip().splitlines() or ["no cause was given"]
        raise (PassingFault if passing else RailramError)(
            f'Source "{self._source.name}": {what}: {cause.rstrip(".")}.\n{advice}'
        )

    def _without_secrets(self, text: str) -> str:
        secrets = [self._url.password or ""]
        for key, values in self._url.normalized_query.items():
            secrets += values if any(word in key.lower() for word in _SECRET_KEYS) else ()
        spellings = {s for one in secrets for s in (one, quote(one, safe=""), quote_plus(one))}
        for secret in sorted(spellings - {""}, key=len, reverse=True):
            text = text.replace(secret, "***")
        return text
