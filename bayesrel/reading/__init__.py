"""Reading tables as people save them.

`sources` and `workbooks` give rows of text, `table` finds the header, `roles` gives columns their meaning by the words
in ``vocabulary.toml``, and `Sheet` hands out their values. `layouts` recognises what kind of rows they are.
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
