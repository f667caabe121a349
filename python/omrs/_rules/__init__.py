"""Self-adjusting rules: what users write, and the table of states that the engine gets."""
