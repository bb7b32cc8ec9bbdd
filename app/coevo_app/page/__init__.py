"""What several tabs show: sliders, the verdict, the general plots, and the results behind them."""
