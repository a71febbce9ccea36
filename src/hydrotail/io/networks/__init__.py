"""Networks of rain gauges that are too large for one job: read in parts, and handed on in tiles."""
