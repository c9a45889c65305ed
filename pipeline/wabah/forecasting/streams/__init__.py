"""A model's further streams, such as deaths: where their data are, and their forecasts."""
