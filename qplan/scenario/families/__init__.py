"""One builder per model family: from a scenario's keys to a Model and its inputs."""
