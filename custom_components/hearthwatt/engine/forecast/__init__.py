"""Forecasts of load, prices, sun, wind and rooms. They are pure, so a backtest runs the code that runs the home."""
