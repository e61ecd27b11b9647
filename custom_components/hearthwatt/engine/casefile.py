"""Reads a case from a file."""

import json
from pathlib import Path
from typing import Any

from .case import Case, parse_case
from .schema import CaseError, shown
from .trading import Neighbourhood, parse_neighbourhood

MAX_BYTES = 20_000_000


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    made: dict[str, Any] = {}
    for key, value in pairs:
        if key in made:
            raise CaseError(f"the key {shown(key)} appears twice in one object")
        made[key] = value
    return made


def read_json(path: Path) -> Any:
    """Return a file's JSON, in UTF-8, 16 or 32, with or without a byte-order mark. Raise CaseError if it has none."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise CaseError(f"cannot be read: {error.strerror}") from None
    if len(raw) > MAX_BYTES:
        raise CaseError(f"is larger than the limit of {MAX_BYTES // 1_000_000} MB")
    try:
        return json.loads(raw, object_pairs_hook=_without_repeats)
    except CaseError:
        raise
    except json.JSONDecodeError as error:
        raise CaseError(f"not JSON: {error.msg}", f"line {error.lineno}, column {error.colno}") from None
    except UnicodeDecodeError as error:
        raise CaseError("not UTF-8 or UTF-16 text", f"byte {error.start}") from None
    except RecursionError, ValueError:
        raise CaseError("is nested too deeply, or holds a number of thousands of digits") from None


def parse_homes(data: Any) -> Case | Neighbourhood:
    """Return the one home in JSON data, or the several that trade. Raise CaseError if it is malformed."""
    return parse_neighbourhood(data) if isinstance(data, dict) and "homes" in data else parse_case(data)


def read_case(path: Path) -> Case | Neighbourhood:
    """Return the case in a case file or in a diagnostics download."""
    data = read_json(path)
    if not (isinstance(data, dict) and isinstance(data.get("data"), dict) and "slots" not in data):
        return parse_homes(data)
    if data["data"].get("case") is None:
        raise CaseError("is missing; download the diagnostics once the home has made a plan", "data.case")
    try:
        return parse_homes(data["data"]["case"])
    except CaseError as error:
        raise error.inside("data.case") from None
