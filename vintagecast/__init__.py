"""Real-time forecasting studies on data vintages."""
