"""Dishwashers, washers and dryers that start on request."""
