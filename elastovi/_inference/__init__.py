"""The Pyro model, its fit by SVI, and the M-step."""
