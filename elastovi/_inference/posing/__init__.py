"""A specimen and a hypothesis as a problem, and a fit that is ready for its first step."""
