"""The ways to estimate a design flood."""
