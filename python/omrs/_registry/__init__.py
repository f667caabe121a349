"""The plugins: their entries, their loading, and the setup of a mutation on a problem."""
