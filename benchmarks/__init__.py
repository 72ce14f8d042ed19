"""Speed and memory against their targets. Run a module as ``python -m benchmarks.solver``."""
