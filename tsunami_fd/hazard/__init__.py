"""From slip to wave height, and the sum over magnitudes."""
