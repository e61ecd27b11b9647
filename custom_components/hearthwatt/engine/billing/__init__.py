"""What energy costs. Plans, the measured cost and the backtest are all priced here."""
