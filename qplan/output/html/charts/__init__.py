"""Which charts a scenario gets, from its shape."""
