from io import BytesIO

import numpy as np
import pytest
from PIL import Image

from elastovi._report.canvas import DPI, charts, png


def test_the_png_has_the_pixels_that_matplotlib_saves():
    figure, (axes,) = charts(1, 1)
    axes.imshow(np.random.default_rng(0).random((9, 30)))
    figure.savefig(saved := BytesIO(), format="png")
    Image.open(BytesIO(png(figure))).verify()
    image = Image.open(BytesIO(png(figure)))
    assert np.array_equal(image, Image.open(saved))
    assert image.info["dpi"] == pytest.approx((DPI, DPI), rel=1e-3)
