"""The best policy for a fixed budget."""
