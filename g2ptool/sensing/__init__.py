"""What a controller sees of the traffic: the lane interface, and the detectors that can stand before it."""
