"""Many algorithms at many sizes: rows, the runner of cells, and checkpoints."""
