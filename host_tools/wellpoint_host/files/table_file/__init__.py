"""CSV files and workbooks as they come: the one reader of every table that a user gives."""

from wellpoint_host.files.table_file.columns import Source, Table
from wellpoint_host.files.table_file.reader import MAX_BYTES, MAX_LINES, read

__all__ = ["MAX_BYTES", "MAX_LINES", "Source", "Table", "read"]
