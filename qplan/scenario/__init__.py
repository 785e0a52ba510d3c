"""From YAML and tables to a checked Scenario."""
