"""Result tables."""

from railram.core.columns import Table

TABLES: tuple[Table, ...] = ()
