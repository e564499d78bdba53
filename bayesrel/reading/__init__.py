"""Reading tables as people save them.

`sources` and `workbooks` give rows of text, `layout` finds the header, `roles` gives columns their
meaning, and `Sheet` hands out their values. The other modules each read one kind of table from a `Sheet`.
"""

from bayesrel.reading.failures import read_failure_groups, read_failures
from bayesrel.reading.grids import GridRows, read_grid_rows
from bayesrel.reading.life import read_life_data
from bayesrel.reading.lookups import read_covariates, read_effectiveness
from bayesrel.reading.options import Source, TableOptions

__all__ = [
    "GridRows",
    "Source",
    "TableOptions",
    "read_covariates",
    "read_effectiveness",
    "read_failure_groups",
    "read_failures",
    "read_grid_rows",
    "read_life_data",
]
