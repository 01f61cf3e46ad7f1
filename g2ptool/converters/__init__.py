"""Scenarios from one simulator's format to the other's, and to map formats."""
