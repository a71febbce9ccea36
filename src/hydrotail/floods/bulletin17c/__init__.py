"""The parts of US Bulletin 17C (England et al. 2019), on the base-10 logarithms of flows."""
