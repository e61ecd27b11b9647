"""The planner. It imports nothing from Home Assistant."""
