"""Questions about a world: the best benchmarks, the optimum, imitation and geometry."""
