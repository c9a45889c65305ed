"""Transmission that drifts. A `kalman` filter integrates the drift out, so that only named quantities are fitted."""
