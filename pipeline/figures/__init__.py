"""Maps, plots and tables."""
