"""The methods that turn a response, and its design points, into a probability."""
