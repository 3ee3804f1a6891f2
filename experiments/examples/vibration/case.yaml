# A slice of gel, 60 mm square, shaken out of its plane at 70 Hz from the bottom side.
# Simulated by ../make_data.py: a storage modulus of 3 kPa and a loss modulus of 0.44 kPa, with a disc of
# 8 kPa and radius 11 mm at (32, 28). Inertia fixes the scale, so the amplitude's unit does not matter.
material: {model: antiplane, density: 1000}
units: {length: mm}
loads:
  - {data: wave.csv, frequency: 70}
