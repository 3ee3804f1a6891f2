"""The force of each frame, from a list, a log or the preambles."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from elastovi._arrays import Floats
from elastovi._case.values import is_list, number, positive, section, with_checks
from elastovi._errors import InputError
from elastovi._readers.arrays.files import path_of
from elastovi._readers.messages import blaming
from elastovi._readers.static.frames import Stamp
from elastovi._readers.static.logs import DAY, Log, read_log
from elastovi._readers.tables.preamble import TIME_OF_DAY
from elastovi._readers.units import ratio, unit_of

_LOG_KEYS = ("file", "column", "time", "times", "delay", "scale", "decimal")
_LOG_RULES = {
    f"{name} !time": f"{{key}}: `{name}` needs `time`, the log's column of times. Add it."
    for name in ("times", "delay")
}


def frame_forces(
    log: Mapping[str, Any] | None, key: str, stamps: Sequence[Stamp], units: Mapping[str, str], folder: Path
) -> tuple[Floats | None, list[str]]:
    """Those of a log, or else of any preambles: (frames,) in the case's unit, NaN for none; and notices."""
    if log is None:
        if all(stamp.force.value is None for stamp in stamps):
            return None, []
        notices = ["Took each frame's force from its preamble."]
        values = np.array([stamp.force.value for stamp in stamps], dtype=float)
        factors = [_factor(stamp.force.unit, units, notices) for stamp in stamps]
        return values * factors, list(dict.fromkeys(notices))
    given = section(log, key, _LOG_KEYS, ("file", "column"))
    given = with_checks(given, key, {"scale": number, "delay": number}, _LOG_RULES)
    with blaming(key):
        path = path_of(given["file"], folder)
        read = read_log(path, given["column"], given.get("time"), decimal=given.get("decimal"))
        notices, values = list(read.notices), read.values
        if read.times is not None:
            wanted = given.get("delay", 0) + _frame_times(given, stamps, read)
            values = _at_times(read.times, values, wanted, notices)
        return values * (given["scale"] if "scale" in given else _factor(read.unit, units, notices)), notices


def _factor(unit: str | None, units: Mapping[str, str], notices: list[str]) -> float:
    """To the force that the case's units imply; failing that, to lbf beside inches and otherwise to N."""
    if unit_of(unit, "length", "time"):
        raise InputError(f"the forces are in {unit}. Choose the column of force, or convert with `scale`.")
    if not unit_of(unit, "force"):
        mend = "They were taken as they are: convert them with a log's `scale`."
        notices += [f"Warning: the forces are in '{unit}', no known unit of force. {mend}"] * bool(unit)
        return 1.0
    length, modulus = units.get("length"), units.get("modulus")
    name, factor = f"{modulus} {length}²", ratio(unit, "N") / ratio(modulus, "Pa") / ratio(length, "m") ** 2
    if np.isnan(factor):
        name = "lbf" if length == "in" else "N"
        factor = ratio(unit, name)
    if np.isclose(factor, 1, rtol=1e-9, atol=0):
        return 1.0
    notices.append(f"Converted the forces from {unit} to {name}.")
    return factor


def _frame_times(given: Mapping[str, Any], stamps: Sequence[Stamp], log: Log) -> Floats:
    """(frames,) on the log's clock and in its unit."""
    if is_list(times := given.get("times", ())) and "times" in given:
        if len(times) != len(stamps):
            raise InputError(f"`times` has {len(times)} entries for {len(stamps)} frames. Give one a frame.")
        return np.array([number(time, f"times.{index}") for index, time in enumerate(times)])
    if "times" in given:
        return np.nanmin(np.asarray(log.times)) + positive(times, "times") * np.arange(len(stamps))
    stated: list[float] = []
    for name, _, (time, unit) in stamps:
        if time is None:
            raise InputError(f"{name} states no time. Give `times`: a list, or the interval between frames.")
        if unit == TIME_OF_DAY and log.start is not None:
            last = stated[-1] if stated else np.nanmean(np.asarray(log.times))
            time, unit = last + (time - log.start - last + DAY / 2) % DAY - DAY / 2, "s"
        stated.append(time * ratio(unit or log.time_unit, log.time_unit or unit))
        if np.isnan(stated[-1]) or unit == TIME_OF_DAY:
            raise InputError(f"the frames' times are in {unit}, the log's in {log.time_unit}. Give `times`.")
    return np.array(stated)


def _at_times(times: Floats, values: Floats, wanted: Floats, notices: list[str]) -> Floats:
    known = np.isfinite(times + values)
    times, values = times[known], values[known]
    if len(times) < 2 or times[-1] <= times[0] or (np.diff(times) < 0).any():
        raise InputError("the log's times do not rise throughout. Check `time`, and keep one test a log.")
    slack = np.ptp(times) / (len(times) - 1) / 2
    outside = (wanted < times[0] - slack) | (wanted > times[-1] + slack)
    spans = f"The frames span {wanted.min():g} to {wanted.max():g}, the log {times[0]:g} to {times[-1]:g}"
    if outside.mean() > 0.5:
        raise InputError(
            f"{outside.sum()} of {len(wanted)} frames lie outside the log's times. {spans}. "
            "Check the units, or give `delay`, which is added to the frames' times."
        )
    notices.append(f"{'Warning: ' * bool(outside.any())}Matched the forces by time. {spans}.")
    return np.where(outside, np.nan, np.interp(wanted, times, values))
