"""Messages, which go to standard error."""

import sys


def tell(message: str) -> None:
    from omrs._support.text import printable  # only now: --help has no use for it

    print(f"omrs: {printable(message)}", file=sys.stderr, flush=True)
