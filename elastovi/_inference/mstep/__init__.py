"""The M-step: every weight that the model does not fix is learned from the moments of q and r."""
