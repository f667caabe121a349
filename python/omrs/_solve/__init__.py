"""From an algorithm or a policy to its solution."""
