"""Heat pumps, and the hot-water tanks that they heat."""
