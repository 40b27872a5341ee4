"""Fires, heat transfer and steel as pure array functions, in SI units and °C."""
