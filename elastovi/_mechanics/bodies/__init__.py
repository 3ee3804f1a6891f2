"""What a mesh stands for: the values of `material.model`, one a file."""

from elastovi._mechanics.bodies.antiplane import ANTIPLANE
from elastovi._mechanics.bodies.axisymmetric import AXISYMMETRIC
from elastovi._mechanics.bodies.plane_strain import PLANE_STRAIN
from elastovi._mechanics.bodies.plane_stress import PLANE_STRESS
from elastovi._mechanics.bodies.slice import SLICE
from elastovi._mechanics.bodies.solid import SOLID

BODIES = {body.name: body for body in (PLANE_STRESS, PLANE_STRAIN, SOLID, ANTIPLANE, AXISYMMETRIC, SLICE)}
