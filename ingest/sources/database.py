"""A read-only connection to a source's database, for a limited time. It shows no password."""

import contextlib
import datetime as dt
import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, Self, TypeVar
from urllib.parse import quote, quote_plus

import sqlalchemy as sa

from railram.core.errors import PassingFault, RailramError
from railram.core.settings import Source
from railram.ingest.sources import postgresql
from railram.ingest.sources.driver_codes import is_down, is_refused_login
from railram.ingest.sources.query import Query
from railram.ingest.sources.worker import Overdue, Worker

_T = TypeVar("_T")
# The names of the columns, and batches of rows.
Answer = tuple[list[str], Iterator[Sequence[Sequence[Any]]]]
_BATCH, _CLOSE_S = 20_000, 2
_SECRET_KEYS = ("pass", "pwd", "secret", "token", "key", "odbc_connect")
_SAME_AS = {"mariadb": "mysql", "ibm_db_sa": "db2"}
# These have the server end a query even if we are killed. A limit that it has already is kept.
_SERVER_LIMITS = {
    "postgresql": "SELECT set_config('statement_timeout', '{ms}', true) "
    "WHERE current_setting('statement_timeout') = '0'",
    "mysql": "SET max_execution_time = "
    "CAST(IF(@@max_execution_time, @@max_execution_time, {ms}) AS UNSIGNED)",
    "mariadb": "SET max_statement_time = IF(@@max_statement_time, @@max_statement_time, {ms}e-3)",
}


class QueryRefused(RailramError):
    """The database is there and let us in, but will not answer this query."""


class Database:
    """Connected inside `with`. Whatever the query did is rolled back at its end.

    No driver has a time limit that covers everything, so a worker makes every call to it. The
    worker only hands rows back, so one that is left behind can write nothing.
    """

    def __init__(self, source: Source) -> None:
        self._source, self._closing = source, contextlib.ExitStack()
        self._url = self._read_url()
        self._backend = _SAME_AS.get(name := self._url.get_backend_name(), name)
        self._query = Query(source.query or "", self._backend)
        if not self._query.text:
            raise RailramError(
                f'The query of source "{source.name}" has only comments.\nWrite its SELECT in '
                "railram.toml."
            )
        # The driver's own connection and its last cursor, once there is a query to cancel.
        self._running: tuple[object, ...] = ()

    def __enter__(self) -> Self:
        self._deadline = time.monotonic() + self._source.time_limit.base * 3600
        self._worker, self._connected = Worker(), False
        try:
            self._connection = self._guarded(self._connect, "its database can't be reached")
        except BaseException:
            self.__exit__()
            raise
        self._connected = True
        return self

    def __exit__(self, *_: object) -> None:
        if self._worker.busy:
            threading.Thread(target=self._cancel, name="railram-cancel", daemon=True).start()
        self._worker.finish(self._closing.close, _CLOSE_S if self._connected else 0)

    def rows(self) -> Answer:
        """Return the whole answer to the query as it is written."""
        return self._ask(self._query.text)

    def rows_since(self, since: dt.date, changed: Callable[[list[str]], str]) -> Answer:
        """Return at least the rows changed since a day. `changed` picks the column that says so."""
        # To SQLAlchemy a colon begins a parameter; here it is only ever the user's text.
        before, inner = (part.replace(":", r"\:") for part in self._query.as_subquery())
        wrapped = f"{before}SELECT * FROM ({inner}\n) pulled WHERE"
        try:
            headings, batches = self._ask(sa.text(f"{wrapped} 1 = 0"))
            list(batches)
            name = self._connection.dialect.identifier_preparer.quote(changed(headings))
            # The name has been made ready for the driver, as text() will make it again.
            name = name.replace("%%", "%").replace(":", r"\:")
            recent = sa.text(f"{wrapped} {name} >= :since OR {name} IS NULL")
            return self._ask(recent.bindparams(sa.bindparam("since", since, sa.Date)))
        except (QueryRefused, PassingFault):  # To pymssql, most wrong SQL is an OperationalError.
            if self._connection.invalidated:
                raise
            # Not every query can be a subquery. If it is wrong in itself, this will say how.
            return self.rows()

    def _ask(self, statement: str | sa.TextClause) -> Answer:
        def execute() -> tuple[list[str], Callable[[int], Sequence[Sequence[Any]]]]:
            self._begin()
            options: dict[str, Any] = {"yield_per": _BATCH}
            if isinstance(statement, str):
                options["no_parameters"] = True
                result = self._connection.exec_driver_sql(statement, execution_options=options)
            else:
                result = self._connection.execute(statement, execution_options=options)
            self._closing.callback(result.close)
            return list(result.keys()), result.fetchmany

        headings, fetch = self._guarded(execute, "its query failed")

        def batches() -> Iterator[Sequence[Sequence[Any]]]:
            what = "the query stopped before its last row"
            while rows := self._guarded(lambda: fetch(_BATCH), what):
                yield rows

        return headings, batches()

    def _connect(self) -> sa.Connection:
        # SQLite would make an empty database there.
        file = self._url.database or ""
        if self._backend == "sqlite" and not file.startswith("file:") and not Path(file).is_file():
            raise FileNotFoundError(f"there is no file {file}")
        engine = sa.create_engine(self._url, poolclass=sa.NullPool)
        if engine.driver in ("psycopg", "psycopg2"):
            sa.event.listen(engine, "do_connect", postgresql.connect)
        connection = self._closing.enter_context(engine.connect())
        if self._backend == "postgresql":
            connection.execution_options(postgresql_readonly=True)
        elif self._backend == "sqlite":
            connection.exec_driver_sql("PRAGMA query_only = ON")
        own = connection.connection.dbapi_connection

        def note(_: object, cursor: object, *__: object) -> None:
            self._running = (own, cursor)

        if self._backend != "postgresql" or postgresql.can_cancel(engine.dialect):
            sa.event.listen(connection, "before_cursor_execute", note)
        return connection

    def _begin(self) -> None:
        """Start a new transaction, in which the server gives up just after we do, if it can."""
        self._connection.rollback()
        mariadb = getattr(self._connection.dialect, "is_mariadb", False)
        if limit := _SERVER_LIMITS.get("mariadb" if mariadb else self._backend):
            ms = int(max(self._deadline - time.monotonic(), 0) * 1000) + 500
            try:
                self._connection.exec_driver_sql(limit.format(ms=ms)).close()
            except sa.exc.DBAPIError as error:  # It is old, or only speaks the same protocol.
                if error.connection_invalidated:
                    raise
                self._connection.rollback()

    def _cancel(self) -> None:
        """Ask the server to end the query, by whichever name the driver has for that."""
        names = ("cancel_safe", "cancel", "interrupt")
        ways = (getattr(owner, name, None) for owner in self._running for name in names)
        with contextlib.suppress(Exception):
            # Only the first: if psycopg's safe way fails, its other would stop every thread.
            if cancel := next(filter(None, ways), None):
                cancel()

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

    def _guarded(self, call: Callable[[], _T], what: str) -> _T:
        try:
            return self._worker.call(call, self._deadline)
        except Exception as error:
            fault = self._explained(error, what)
        # Raised out here, it does not carry the driver's own error with it.
        raise fault

    def _explained(self, error: Exception, what: str) -> RailramError:
        """Return the error to show. Only a PassingFault is tried again."""
        source, own = self._source, getattr(error, "orig", None) or error
        kind, cause = RailramError, str(own)
        advice = f"Check that the server is up, and the URL in {source.url_env}."
        if isinstance(error, Overdue):
            what = f"its pull took longer than its time_limit of {source.time_limit}"
            cause = "the database did not answer"
            if self._connected:
                cause = "the query had not given its last row"
                advice = "Look for a lock on its tables, or make the query faster."
            advice += " To wait longer, raise the source's time_limit in railram.toml."
        elif isinstance(error, ImportError | sa.exc.NoSuchModuleError):
            advice = 'Install its driver. For PostgreSQL, that is railram\'s extra "postgresql".'
        elif is_refused_login(own, self._backend):
            what = "its database refused the login"
            advice = (
                f"Check the account, and the URL in {source.url_env}. The login is not tried "
                "again, since that can lock the account."
            )
        elif not self._connected:
            # What is not known to be a server that is down may be a refused password.
            kind = PassingFault if is_down(own, self._backend) else RailramError
        else:
            passing = isinstance(error, sa.exc.OperationalError | sa.exc.InterfaceError)
            passing |= getattr(error, "connection_invalidated", False)
            # In SQLite, even a wrong table name is an OperationalError.
            if self._backend == "sqlite":
                passing = is_down(own, self._backend)
            kind = PassingFault if passing else QueryRefused
            advice = "If the query is wrong, fix it in railram.toml."
            if self._query.has_several_statements:
                advice += " It has several statements, and most databases take only one."
        cause, *_ = self._without_secrets(cause).strip().splitlines() or ["no cause was given"]
        return kind(f'Source "{source.name}": {what}: {cause.rstrip(".")}.\n{advice}')

    def _without_secrets(self, text: str) -> str:
        secrets = [self._url.password or ""]
        for key, values in self._url.normalized_query.items():
            secrets += values if any(word in key.lower() for word in _SECRET_KEYS) else ()
        spellings = {s for one in secrets for s in (one, quote(one, safe=""), quote_plus(one))}
        for secret in sorted(spellings - {""}, key=len, reverse=True):
            text = text.replace(secret, "***")
        return text
