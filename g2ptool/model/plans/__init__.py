"""The one model of how a signal is timed. ``plan.Plan`` is its face, and the other modules work out its parts."""
