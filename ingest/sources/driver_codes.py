"""What a driver's error means, by its codes. Its words may be in any language."""

import errno
import re
import socket

# Besides SQLSTATE class 28. These only choose the advice, and overrule the codes of DOWN:
# a failure to connect that neither table knows is not tried again either.
REFUSED = {
    # A server that could not log in to another, for a foreign table.
    "postgresql": {"08001"},
    "mssql": {"18452", "18456", "18470", "18486", "18487", "18488"},
    "mysql": {"1044", "1045", "1698", "1862", "3118", "3955"},
    "oracle": {"ORA-01005", "ORA-01017", "ORA-01045", "ORA-28000", "ORA-28001"},
    # Its SQLSTATE is 08001, as for a server that is down.
    "db2": {"SQL30082N"},
}
# The server is down, out of reach, full or starting up, and has judged no password.
DOWN = {
    "postgresql": {"53300", "57P03"},
    "mssql": {"08001", "HYT00", "20009", "40613"},
    "mysql": {"1040", "1053", "2002", "2003", "2005"},
    "oracle": {"DPY-6005", "ORA-01033", "ORA-01034", "ORA-12170", "ORA-12514", "ORA-12541"},
    "db2": {"SQL1032N", "SQL30081N"},
    "sqlite": {"SQLITE_BUSY", "SQLITE_LOCKED"},
}
_NO_ROUTE = (errno.EHOSTUNREACH, errno.ENETUNREACH)
# Oracle's and Db2's codes are in the message, and so is a server's own number under ODBC.
_IN_TEXT = re.compile(r"\b((?:ORA|DPY)-\d+|SQL\d+N)\b|\((\d+)\)(?= \(SQL|;|$)")


class LoginRefused(Exception):
    """A server that is up did not let us in."""


class ServerDown(Exception):
    """No server was there to judge the password."""


def is_refused_login(error: BaseException, backend: str) -> bool:
    """Return whether the driver's error says that a login was refused."""
    known = REFUSED.get(backend, set())
    return isinstance(error, LoginRefused) or any(
        code in known or re.fullmatch(r"28\w{3}", code) for code in _codes(error)
    )


def is_down(error: BaseException, backend: str) -> bool:
    """Return whether the driver's error says that the database can't be had for now."""
    # A driver written in Python passes on the socket's own error.
    cause = error.__cause__ or error
    return (
        isinstance(cause, ServerDown | ConnectionRefusedError | socket.gaierror)
        or (isinstance(cause, OSError) and cause.errno in _NO_ROUTE)
        or bool(_codes(error) & DOWN.get(backend, set()))
    )


def _codes(error: BaseException) -> set[str]:
    """Return the error's SQLSTATE and its maker's codes, wherever the driver keeps them."""
    first = error.args[0] if error.args else None
    if isinstance(first, tuple) and first:  # pymssql
        first = first[0]
    elif isinstance(first, dict):  # pg8000
        first = first.get("C")
    names = ("sqlstate", "pgcode", "errno", "sqlite_errorname")
    codes = [first, *(getattr(error, name, None) for name in names)]
    codes += [own or number for part in error.args for own, number in _IN_TEXT.findall(str(part))]
    return {str(code) for code in codes if code}
