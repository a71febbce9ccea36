"""Design floods and low flows of gauged rivers."""
