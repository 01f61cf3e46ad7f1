"""Synchro's exchange format, UTDF version 8."""
