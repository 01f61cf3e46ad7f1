"""The first stage of the search, which simulates nothing."""
