"""Regions on a regular calendar: the form in which every stage after the reader takes the data."""
