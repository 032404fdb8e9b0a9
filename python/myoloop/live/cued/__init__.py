"""Cued recording of calibration trials."""
