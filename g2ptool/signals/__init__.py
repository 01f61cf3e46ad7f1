"""From phase requests to lights, so that no controller can show an unsafe state."""
