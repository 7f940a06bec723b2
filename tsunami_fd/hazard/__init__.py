"""The annual probability of a height: the sum over zones, magnitudes and branches."""
