"""What the benchmarks of the engine alone have in common."""
