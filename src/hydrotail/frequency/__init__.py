"""What the frequency analyses of rain and of floods share: distributions, pooling and intervals."""
