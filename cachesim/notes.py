"""The logger for notes and warnings, whose messages name options as errors do; see `flags.py`."""

import logging

from cachesim.flags import as_keywords
from cachesim.text import printable

log = logging.getLogger("cachesim")


def marked(record: logging.LogRecord) -> str:
    """The message as it was written."""
    return getattr(record, "marked", None) or record.getMessage()


def _name_keywords(record: logging.LogRecord) -> bool:
    record.marked = message = printable(record.getMessage())
    record.msg, record.args = as_keywords(message), None
    return True


log.addFilter(_name_keywords)
