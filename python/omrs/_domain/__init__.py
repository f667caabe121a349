"""A domain for each kind of parameter. No other package knows the kinds."""
