"""CityFlow, through its ``cityflow`` module."""
