"""The one loop, and putting a run together."""
