"""Users' text, made to stay text in each kind of output."""

import html
import re
import unicodedata


def printable(text: str) -> str:
    """Spells out control characters, which a terminal would obey."""
    if text.isprintable():
        return text
    is_control = (unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") for c in text)
    return "".join(ascii(c)[1:-1] if bad else c for c, bad in zip(text, is_control, strict=True))


def escape_csv(text: str) -> str:
    """A spreadsheet would run what starts like a formula; an apostrophe makes it text."""
    formula = text.lstrip().startswith(("=", "+", "-", "@"))
    return "'" * formula + printable(text)


def escape_markdown(text: str) -> str:
    text = re.sub(r"[\\`*_\[\]|~$#]", r"\\\g<0>", printable(text))
    return html.escape(text, quote=False)


def escape_html(text: str) -> str:
    # In a notebook, MathJax would take the text between two dollar signs in one element.
    return html.escape(printable(text)).replace("$", "<span>$</span>")
