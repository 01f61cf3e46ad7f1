"""Turning counts, as vendors and engineers save them."""
