"""Pricing the duties of the bus driver scheduling problem. `docs/bus-drivers.md` argues it."""
