"""The plugins: their entries, their loading, and one of them at a given n."""
