"""Home batteries and their inverters."""
