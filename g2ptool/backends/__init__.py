"""Simulators behind one interface. Each engine runs in a worker process of its own."""
