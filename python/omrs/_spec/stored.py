"""The settings in a stored solution or checkpoint."""

from omrs._spec.selection import parse_selection
from omrs._spec.settings import SETTINGS, Settings
from omrs._support.errors import rewording
from omrs._support.stored import Fields, naming


def settings_of(fields: Fields) -> Settings:
    """They are stored as what they came to, so no number is text, and only the start is null."""
    stored = {
        name: fields[name]
        for name, (_, setting) in SETTINGS.items()
        if name in fields or setting.since == 1
    }
    for name, value in stored.items():
        kind = SETTINGS[name][0]
        if kind is str:
            fields.text(name)
        elif kind is bool and not isinstance(value, bool):
            raise fields.fault(name, "be true or false", value)
        elif kind is not bool and not isinstance(value, kind | float):
            raise fields.fault(name, "be a whole number", value)
    # In a file, a wrong type is damage like any other, and so a ValueError.
    with rewording():
        n = Settings.checked(stored["n"]).n
        with naming("selection"):
            parse_selection(stored.get("selection", "plus"), n)
        settings = Settings.checked(**stored)
    with naming("problem"):
        settings.check_problem()
    return settings
