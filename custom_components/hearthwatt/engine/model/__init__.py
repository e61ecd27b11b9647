"""A mixed-integer program, built a whole series at a time."""
