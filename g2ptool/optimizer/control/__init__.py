"""Tuning an adaptive controller for one network, and choosing the signals that are worth its cost."""
