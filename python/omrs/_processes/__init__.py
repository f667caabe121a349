"""A user's own process: what users write, and the questions that list its rows."""
