"""How the exports of image-correlation programs differ from a plain table."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from elastovi._arrays import Floats, Mask
from elastovi._readers.names import meaning, squashed
from elastovi._readers.reading import LENGTHS
from elastovi._readers.units import PIXEL


class Quality(NamedTuple):
    """Columns, found by a pattern for their squashed names, that tell which rows failed."""

    names: str
    failed: Callable[[Floats], Mask]
    reason: str


@dataclass(frozen=True)
class Vendor:
    """One kind of export. Blanks part patterns, and commas part names.

    Attributes:
        signature: patterns that each match a column's squashed name (see `names.squashed`).
        banner: a pattern found in the text above the rows. Its groups `rows`, `columns`, `position` and
            `displacement`, if it has them, give the size of the grid and the units; `pixel` and
            `speed` the length of a pixel and the speed of a pixel a frame.
        columns: the names of x, y, z, ux, uy and uz, where the usual spellings would not settle them.
        capitals: whether only their case tells those columns from others.
        unnamed: the headers that a file without one may have.
        image: patterns for the columns with each point's pixel in the reference image.
        zero_is_masked: whether a displacement of exactly zero stands for no measurement.
    """

    name: str
    signature: str = ""
    columns: str = ""
    banner: str = ""
    capitals: bool = False
    unnamed: str = ""
    unit: str | None = None
    deformed: bool = False
    image: str = ""
    quality: tuple[Quality, ...] = ()
    zero_is_masked: bool = False
    remark: str = ""

    @property
    def roles(self) -> dict[str, str]:
        return {role: name for role, name in zip(LENGTHS, self.columns.split(","), strict=False) if name}

    def restored(self, names: list[str]) -> list[str]:
        """The names as the program means them, where a file has none or their case was changed."""
        if not any(map(meaning, names)):
            headers = (header.split(",") for header in self.unnamed.split())
            return next((header for header in headers if len(header) == len(names)), names)
        bare = [squashed(name) for name in names]
        for run in (list("xyz"), list("uvw")) if self.capitals else ():
            starts = [start for start in range(len(bare)) if bare[start : start + 3] == run]
            if len(starts) == 1 and bare.count(run[0]) > 1:
                names = [name.lower() if squashed(name) in run else name for name in names]
                block = slice(starts[0], starts[0] + 3)
                names[block] = [name.capitalize() for name in names[block]]
        return names


_SIGMA = Quality("sigma", lambda sigma: sigma == -1, "is -1")
_MATCH = Quality("match", lambda match: match == -1, "is -1")
_ZNCC = Quality(r"(\w\d\w\d)?zncc", lambda zncc: ~np.greater_equal(zncc, 0.8), "is below 0.8")
_CONVERGED = Quality("stereoconverged", lambda converged: converged == 0, "is 0")
_STATUS = Quality("status", lambda status: status != 0, "is not 0")
_VECTOR_TYPE = Quality("vectortype", lambda kind: np.isin(kind, (0, 2)), "is 0, masked, or 2, interpolated")
Y_DOWN = "Its y points down the image and is kept so: `top`, the largest y, is the image's lower edge."
_IN_PICTURE: dict[str, Any] = {"unit": PIXEL, "remark": Y_DOWN}
_ARAMIS = "id x y z displacement[xy]"
_MAYBE_ARAMIS = "Took the positions as reference ones. If ARAMIS wrote them, give `positions: deformed`."
_BOTH_CASES = r"(?m)^(?=.*\bX\b)(?=.*\bx\b)(?=.*\bU\b).+\Z"
_FACTOR = r"(?=.*factor {}[^:]*: *(?P<{}>(?:\d+(?:[.,]\d+)?|\.\d+)(?:e[-+]?\d+)?))"
_PIVLAB = "(?is)^" + _FACTOR.format("xy", "pixel") + _FACTOR.format("uv", "speed")
_DICE = r"(?i)\(DICe\)|\bMATCH\b|\bSTATUS_FLAG\b|\bVSG_STRAIN|\bSUBSET_ID\b|\bSIGMA\b"
_DAVIS = (
    r"(?i)#DaVis\W+[\d.]+\W+(?:2D-vector\W+\d+\W+(?P<rows>\d+)\W+(?P<columns>\d+))?"
    r'(?:[^"\n]*"[^"]*" "(?P<position>[^"]*)" "[^"]*" "[^"]*" "[^"]*" "(?P<displacement>[^"]*)")?'
)

# The first that fits is taken. The last fits any table.
VENDORS = (
    Vendor("VIC-3D", "x y z u v w sigma|[qr]ref", "X,Y,Z,U,V,W", capitals=True, quality=(_SIGMA,)),
    Vendor("VIC-3D", "x y z u v w", "X,Y,Z,U,V,W", banner=_BOTH_CASES, capitals=True),
    Vendor("VIC-2D, calibrated", "xc yc uc vc", "x_c,y_c,,u_c,v_c", quality=(_SIGMA,)),
    Vendor("VIC-2D", "x y u v sigma", quality=(_SIGMA, _ZNCC)),
    Vendor(
        "MatchID",
        "coorx coory disp(horizontal|vertical)displacement[uv]",
        deformed=True,
        image="coordinatesimagex coordinatesimagey",
    ),
    Vendor(
        "MatchID, 2D",
        "coorimagex coorimagey disphorizontaldisplacementu dispverticaldisplacementv",
        "coor.Image X,coor.Image Y,,disp.Horizontal Displacement U,disp.Vertical Displacement V",
        remark=Y_DOWN,
    ),
    Vendor("MatchID, older stereo", "xpic ypic x y z", deformed=True, image="xpic ypic"),
    Vendor("MatchID, older", "xpic ypic x y", image="xpic ypic"),
    Vendor("DaVis 8", banner=_DAVIS, unnamed="x,y,ux,uy x,y,ux,uy,uz x,y,z,ux,uy,uz", zero_is_masked=True),
    Vendor(
        "DaVis 10",
        "x y xdisplacement ydisplacement displacement|stereoreconstructionerror",
        zero_is_masked=True,
    ),
    Vendor(
        "DICe, stereo",
        "modelcoordinatesx modeldisplacementx",
        ",".join(f"MODEL_{kind}_{axis}" for kind in ("COORDINATES", "DISPLACEMENT") for axis in "XYZ"),
        quality=(_SIGMA, _MATCH),
    ),
    Vendor("DICe", "coordinatex displacementx", banner=_DICE, quality=(_SIGMA, _MATCH), **_IN_PICTURE),
    Vendor("ARAMIS", _ARAMIS, banner=r"\n|;", deformed=True),
    Vendor("", _ARAMIS, remark=_MAYBE_ARAMIS),
    Vendor("OpenCorr, stereo", "r1r2zncc refx refy refz", "ref_x,ref_y,ref_z,u,v,w", quality=(_ZNCC,)),
    Vendor("OpenCorr, volume", "u0 v0 w0 zncc", "x,y,z,u,v,w", unit=PIXEL, quality=(_ZNCC,)),
    Vendor("OpenCorr", "u0 v0 zncc", "x,y,,u,v", quality=(_ZNCC,), **_IN_PICTURE),
    Vendor(
        "pyvale, stereo",
        "subsetx stereox stereodispu",
        ",".join(f"stereo_{name}_mm" for name in ("x", "y", "z", "disp_u", "disp_v", "disp_w")),
        quality=(_CONVERGED,),
    ),
    *(
        Vendor(
            "pyvale", f"subsetx subsety {u}u {u}v converged", f"subset_x,subset_y,,{u}_u,{u}_v", **_IN_PICTURE
        )
        for u in ("displacement", "disp")
    ),
    Vendor("PIVlab", "x y u v", banner=_PIVLAB, quality=(_VECTOR_TYPE,)),
    Vendor("PIVlab", "x y u v vectortype", quality=(_VECTOR_TYPE,)),
    Vendor("muDIC", "id x y ux uy truestrainxx engstrainxx", deformed=True),
    Vendor("CCPi", "x y z status objmin", unit=PIXEL, quality=(_STATUS,)),
    Vendor("", quality=(_ZNCC,)),
)


def columns_like(pattern: str, names: Sequence[str]) -> list[int]:
    """The columns whose squashed names match a pattern."""
    return [index for index, name in enumerate(names) if re.fullmatch(pattern, squashed(name))]


def recognise(names: Sequence[str], head: str) -> tuple[Vendor, dict[str, str]]:
    """The vendor of a table, and what the groups of its banner say."""
    for vendor in VENDORS:
        banner = re.search(vendor.banner, head)
        if banner and all(columns_like(pattern, names) for pattern in vendor.signature.split()):
            return vendor, {key: value for key, value in banner.groupdict().items() if value}
    raise AssertionError("the last vendor fits any table")
