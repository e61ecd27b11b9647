"""Hearthwatt plans and drives a home so that its energy costs less."""
