"""Life data and accelerated life tests, on one likelihood engine."""
