"""From a scenario's slip to its measure at a gauge, as a ReducedFunctional. Knows nothing of probability."""
