"""The one reader of users' tables.

`read_table` turns a file, data frame, mapping or array into a `DataTable`, whose columns are found by role.
`read_life` reads such a table as failure and censoring times.
"""

from simrel.reading.life import LifeRecords, life_records, read_life
from simrel.reading.options import ReadingOptions
from simrel.reading.sources import read_table
from simrel.reading.table import Column, DataTable

__all__ = ["Column", "DataTable", "LifeRecords", "ReadingOptions", "life_records", "read_life", "read_table"]
