"""Charts as inline SVG. It knows nothing of scenarios: `shapes` says what to draw, and `draw` draws it."""
