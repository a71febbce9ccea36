"""Screening of rain gauges for faults that spoil maxima. Certain ones are removed, and the rest flagged."""
