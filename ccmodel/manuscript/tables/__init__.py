"""From a grid of cells to the figures in it, each with the words of its row and its column."""
