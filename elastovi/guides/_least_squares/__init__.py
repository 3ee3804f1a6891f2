"""The curvature of a model whose factors are Gaussian in their residuals."""
