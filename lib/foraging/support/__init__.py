"""What the core runs on: checks, seeds, the grid, threads, progress and plotting."""
