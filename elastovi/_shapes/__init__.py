"""The part of the log-modulus that a few latents describe: a smooth trend, and regions with an outline."""
