"""What lanes can pass, worked out with no simulation, by the Highway Capacity Manual (HCM), 6th edition."""
