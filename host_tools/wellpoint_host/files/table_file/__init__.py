"""CSV files as people save them: the one reader of every table that a user gives."""

from wellpoint_host.files.table_file.reader import MAX_BYTES, MAX_LINES, Table, read

__all__ = ["MAX_BYTES", "MAX_LINES", "Table", "read"]
