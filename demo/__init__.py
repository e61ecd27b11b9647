"""A real Home Assistant with a simulated house, for trying and testing Hearthwatt. Users do not install it."""
