"""pydantic's findings, in the words of the case file."""

import re

from pydantic_core import ErrorDetails

from exchanger import paths
from exchanger.errors import closest, suggest

_TEMPLATES = {
    "missing": "is missing",
    "value_error": "{error}",
    "greater_than": "must be above {gt:g}, not {given}",
    "greater_than_equal": "must be at least {ge:g}, not {given}",
    "less_than_equal": "must be at most {le:g}, not {given}",
    "literal_error": "must be {expected}, not {given}",
    "int_type": "must be a whole number, not {given}",
    "bool_type": "must be true or false, not {given}",
    "string_type": "must be text in quotes, not {given}",
    "model_type": "must be a table, not {given}",
    "dict_type": "must be a table, not {given}",
    "too_long": "has more than {max_length} entries, which is the limit",
    "tuple_type": "must be a list, not {given}",
}


def explain(finding: ErrorDetails) -> str:
    """What is wrong with one value, and what would be right."""
    if finding["type"] == "extra_forbidden":
        *tables, key = finding["loc"]
        table = paths.table_at(tables)
        return f"is not a known key; {suggest(str(key), table.model_fields if table else ())}"
    template = _TEMPLATES.get(finding["type"])
    if template is None:
        return finding["msg"][0].lower() + finding["msg"][1:]
    message = template.format(given=repr(finding["input"])[:60], **finding.get("ctx", {}))
    if finding["type"] == "literal_error" and isinstance(finding["input"], str):
        choices = re.findall(r"'([^']+)'", finding["ctx"]["expected"])
        message += "".join(f"; did you mean {each}?" for each in closest(finding["input"], choices))
    return message
