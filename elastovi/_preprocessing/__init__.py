"""What is done to a specimen and its data before a fit. It knows no model."""
