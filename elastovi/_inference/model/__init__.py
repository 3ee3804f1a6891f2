"""The residuals of the model, each beside its Jacobian."""
