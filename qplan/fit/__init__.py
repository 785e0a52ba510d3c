"""From a measured log to a scenario."""
