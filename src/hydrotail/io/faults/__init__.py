"""Screening of rain gauges for faults that spoil maxima. Certain ones are voided, and the rest flagged."""
