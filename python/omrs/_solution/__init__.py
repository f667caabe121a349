"""The result, and its stored form."""
