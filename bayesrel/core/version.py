"""The package's version, and the date that it writes."""

import datetime as dt
import os

from bayesrel.core.errors import BayesrelError

VERSION = "0.1.0"


def today() -> str:
    """The date for a report or a record: that of SOURCE_DATE_EPOCH, if it is set."""
    epoch = os.environ.get("SOURCE_DATE_EPOCH")
    try:
        return (dt.datetime.fromtimestamp(int(epoch), dt.UTC).date() if epoch else dt.date.today()).isoformat()
    except (ValueError, OverflowError, OSError):
        raise BayesrelError(
            f"SOURCE_DATE_EPOCH is {epoch!r}; set it to whole seconds since 1970, or unset it."
        ) from None
