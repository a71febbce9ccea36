"""What the config, the readers and the analyses share: settings, units, days, results and notes."""
