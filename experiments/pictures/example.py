"""Render the README's photographs, and draw their map: `python -m experiments.pictures.example`."""

from pathlib import Path

import numpy as np
from PIL import Image

import elastovi
from experiments.pictures.coupon import Coupon

FOLDER = Path(__file__).parents[1] / "examples" / "photographs"
PIXEL, THICKNESS, MODULUS, FORCE = 0.05, 2.0, 3000.0, 300.0


def main() -> None:
    coupon = Coupon((300, 560), (150, 180, 45), (165, 400, 55, 0.5))
    motion, force = coupon.pulled(1.0)
    strain = FORCE / (force * MODULUS * THICKNESS * PIXEL)
    pictures = coupon.pictures(lambda at: strain * motion(at), (0, 1), 3.0, 1.0, np.random.default_rng(0))
    for name, picture in zip(("unloaded", "loaded"), pictures, strict=True):
        Image.fromarray(picture).save(FOLDER / f"{name}.png", optimize=True)
    figure = elastovi.infer(elastovi.load_case(FOLDER / "case.yaml")).figures()["picture"]
    figure.savefig(FOLDER.parents[2] / "docs" / "images" / "photograph.png", dpi=90, bbox_inches="tight")


if __name__ == "__main__":
    main()
