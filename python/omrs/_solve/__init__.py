"""From an algorithm or a policy to its solution: spaces, grids and refinement by scipy."""
