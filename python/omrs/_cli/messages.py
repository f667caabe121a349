"""Messages, which go to standard error."""

import sys

from omrs._support.text import printable


def tell(message: str) -> None:
    print(f"omrs: {printable(message)}", file=sys.stderr, flush=True)
