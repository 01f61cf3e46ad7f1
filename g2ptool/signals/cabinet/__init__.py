"""A ring-and-barrier cabinet: a state machine from detectors and commands to lights and events.

It knows no simulator, so a test can drive it by hand. ``controller.Cabinet`` is the whole of it.
"""
