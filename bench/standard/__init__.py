"""The fields' standard methods in NumPy and SciPy, which the benchmarks set beside recon."""
