"""The one reader of users' tables: CSV, TSV and xlsx, as people save them."""

from firefrag.tables.reader import Dialect, Table, read_table

__all__ = ["Dialect", "Table", "read_table"]
