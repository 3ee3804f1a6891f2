"""From what the user says about a specimen to a checked, meshed description of it."""
