# Particle velocity beside an ultrasound probe's push at x = 0: 100 frames of 14 x 8 mm, at 8,000 a second.
# Simulated by ../make_data.py: a storage modulus of 5 kPa, and a viscosity of 0.8 Pa s.
material: {model: antiplane, density: 1000}
units: {length: mm}
loads:
  - data: {file: velocity.npz, axes: yxt, spacing: [0.4, 0.5], origin: [3, 0]}
    time_step: 1.25e-4
    push: 0
