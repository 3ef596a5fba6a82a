"""Signed packs."""

from railram.core.folder import Folder
from railram.core.sql import Connection


def store_signed(folder: Folder, db: Connection) -> None:
    """Fill the tables of signed packs."""
