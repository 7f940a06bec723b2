"""The most likely points of an event, and the shape of the limit state there."""
