"""What is done with solutions: compare, verify and simulate."""
