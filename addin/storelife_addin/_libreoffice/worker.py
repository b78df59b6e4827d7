"""Answers calls, one line of JSON each way, until its input closes."""

import json
import sys
from typing import Any

from storelife.formulas import CellError, call


def _error(value: object) -> dict[str, str]:
    assert isinstance(value, CellError)
    return {"error": value.code}


def _cell(found: dict[str, Any]) -> CellError:
    return CellError(found["error"])


def main() -> None:
    for line in sys.stdin.buffer:
        name, *arguments = json.loads(line, object_hook=_cell)
        print(json.dumps(call(name, *arguments), default=_error), flush=True)


if __name__ == "__main__":
    main()
