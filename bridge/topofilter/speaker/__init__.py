"""PCC and PCE: makes sessions and paths match the configuration, and publishes their state."""
