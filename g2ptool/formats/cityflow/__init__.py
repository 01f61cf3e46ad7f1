"""CityFlow's files: configurations, roadnets and flows."""
