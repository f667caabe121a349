"""The plugins: their entries, their loading, and the process of a mutation on a problem."""
