"""The look of every figure. Axes are placed in inches: a layout engine would double the time to draw."""

from io import BytesIO
from math import ceil
from zlib import Z_RLE

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.ticker import Formatter, LogLocator, MaxNLocator, NullLocator

WIDTH, RISE = 10.0, 2.55  # inches across a figure, and from one row of charts to the next
DPI = 125
INK, MUTED, RULE = "#1c2430", "#5b6675", "#c9cfd8"
ESTIMATE, FAILURE = "#1f5fa8", "#e8402a"


class _Short(Formatter):
    """The full number on each tick, with no offset or multiplier beside the axis to be overlooked."""

    def format_ticks(self, values: list[float]) -> list[str]:
        largest = max(map(abs, values), default=0.0)
        linear = isinstance(self.axis, Axis) and self.axis.get_scale() == "linear"
        return [self(0.0 if linear and abs(value) < 1e-12 * largest else value) for value in values]

    def __call__(self, x: float, pos: int | None = None) -> str:
        if x and not 1e-3 <= abs(x) < 1e6:
            mantissa, exponent = f"{x:.7e}".split("e")
            return f"{float(mantissa):.8g}e{int(exponent)}"
        return f"{x + 0.0:.9g}"


class _Visible(MaxNLocator):
    """No ticks beyond the ends, where each would be built and never seen."""

    def tick_values(self, vmin: float, vmax: float) -> list[float]:
        reach = abs(vmax - vmin) * (0.5 + 1e-9)
        return [x for x in super().tick_values(vmin, vmax) if abs(x - (vmin + vmax) / 2) <= reach]


def blank(height: float, width: float = WIDTH) -> Figure:
    """A figure that pyplot knows nothing of."""
    return Figure(figsize=(width, height), dpi=DPI, facecolor="white", layout="none")  # type: ignore[arg-type]


def place(figure: Figure, left: float, top: float, width: float, height: float) -> Axes:
    """Axes at so many inches from the figure's upper left corner."""
    across, down = figure.get_size_inches()
    axes = figure.add_axes((left / across, 1 - (top + height) / down, width / across, height / down))
    axes.tick_params(labelsize=8, length=2.5, pad=2, color=MUTED, labelcolor=MUTED)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(RULE)
    return axes


def charts(
    count: int, columns: int, foot: float = 0.0, figure: Figure | None = None
) -> tuple[Figure, list[Axes]]:
    """A grid of axes for curves, at the top of `figure` or of a new one with `foot` free inches below."""
    pitch, figure = WIDTH / columns, figure or blank(RISE * ceil(count / columns) + foot)
    corners = [(0.8 + pitch * (i % columns), 0.35 + RISE * (i // columns)) for i in range(count)]
    grid = [place(figure, left, top, pitch - 1.0, RISE - 0.9) for left, top in corners]
    for axes in grid:
        axes.grid(color="#eceff3", linewidth=0.7)
        axes.set_axisbelow(True)
    return figure, grid


def drawable(text: str) -> str:
    """A user's text, with an escape such as `\\u4e2d` for each character that matplotlib's fonts lack."""
    fonts = [get_font(findfont(FontProperties(family=[family]))) for family in FontProperties().get_family()]
    lacking = {x for x in text if x != "\n" and not any(font.get_char_index(ord(x)) for font in fonts)}
    return "".join(ascii(x)[1:-1] if x in lacking else x for x in text)


def shortened(text: str, length: int) -> str:
    """A drawable label. Those of one sweep tend to differ at their ends."""
    text = drawable(text)
    return text if len(text) <= length else f"{text[:7]}…{text[8 - length :]}"


def label(axes: Axes, title: str = "", x: str = "", y: str = "", title_x: float = 0.0) -> None:
    """Set the texts, after the ticks. They may hold a user's units, so a `$` is not mathematics."""
    title, x, y = map(drawable, (title, x, y))
    axes.set_title(title, fontsize=9.5, color=INK, loc="left", x=title_x, y=1.0, pad=6, parse_math=False)
    axes.set_xlabel(x, fontsize=8.5, color=MUTED, parse_math=False)
    axes.set_ylabel(y, fontsize=8.5, color=MUTED, parse_math=False)
    width, height = (pixels / axes.figure.dpi for pixels in axes.bbox.size)
    axes.xaxis.set_label_coords(0.5, -0.22 / height)
    numbers = axes.yaxis.get_major_formatter().format_ticks(list(axes.get_yticks())) if y else []
    axes.yaxis.set_label_coords(-(0.1 + 0.068 * max(map(len, numbers), default=0)) / width, 0.5)


def ticks(axis: Axis, count: int = 4, integer: bool = False) -> None:
    """A few plainly written ticks. Call it once the axis has its scale and its data."""
    low, high = sorted(axis.get_view_interval())
    if axis.get_scale() == "log" and high > 6 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 200 * low else (1,), numticks=count + 3))
    else:
        axis.set_major_locator(_Visible(count, steps=[1, 2, 5, 10], integer=integer, min_n_ticks=2))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(_Short())


def finish(
    axes: Axes, title: str, x: str, y: str = "", counts: tuple[int, int] = (5, 5), whole: bool = False
) -> None:
    """A chart's ticks and texts, once it has its curves. `whole` keeps the ticks along x to whole numbers."""
    ticks(axes.xaxis, counts[0], whole)
    ticks(axes.yaxis, counts[1])
    label(axes, title, x, y)


def png(figure: Figure) -> bytes:
    """The figure's pixels, lightly compressed."""
    buffer, quickly = BytesIO(), {"compress_level": 1, "compress_type": Z_RLE}
    figure.savefig(buffer, format="png", dpi=DPI, facecolor="white", pil_kwargs=quickly)
    return buffer.getvalue()


def pdf(figure: Figure) -> bytes:
    """For print: lines as vectors, and text in TrueType, which journals ask for."""
    with rc_context({"pdf.fonttype": 42}):
        figure.savefig(buffer := BytesIO(), format="pdf", dpi=300, metadata={"CreationDate": None})
    return buffer.getvalue()
