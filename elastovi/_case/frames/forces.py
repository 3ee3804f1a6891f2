"""The force of each frame, from a list, a log or the preambles."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from elastovi._arrays import Floats
from elastovi._case.frames.reading import Stamp
from elastovi._case.values import is_list, number, positive, shown
from elastovi._errors import InputError
from elastovi._readers import Log, read_log
from elastovi._readers.units import METRES, length_unit

LOG_KEYS = ("file", "column", "time", "times", "delay", "scale", "decimal")

_POUND = 4.4482216152605
_NEWTONS = {"mN": 1e-3, "MN": 1e6, "n": 1.0, "kn": 1e3, "dan": 10.0, "cn": 1e-2, "kgf": 9.80665}
_NEWTONS |= {"gf": 9.80665e-3, "kip": 1e3 * _POUND, "kips": 1e3 * _POUND}
_NEWTONS |= dict.fromkeys(("lbf", "lb", "lbs"), _POUND)
_PASCALS = {"Pa": 1.0, "kPa": 1e3, "MPa": 1e6, "GPa": 1e9, "psi": _POUND / METRES["in"] ** 2}
_PASCALS["ksi"] = 1e3 * _PASCALS["psi"]
_SECONDS = {"s": 1.0, "sec": 1.0, "secs": 1.0, "ms": 1e-3, "min": 60.0, "h": 3600.0}


class Forces(NamedTuple):
    """(frames,) forces in the case's unit, NaN where there is none, and notices."""

    values: Floats | None
    notices: list[str]


def stated_forces(stamps: Sequence[Stamp], units: Mapping[str, str]) -> Forces:
    """Those of the preambles, if any frame states one."""
    if all(stamp.force is None for stamp in stamps):
        return Forces(None, [])
    notices = ["Took each frame's force from its preamble."]
    values = [
        np.nan if stamp.force is None else stamp.force * _factor(stamp.force_unit, units, notices)
        for stamp in stamps
    ]
    return Forces(np.array(values), list(dict.fromkeys(notices)))


def logged_forces(given: Mapping[str, Any], stamps: Sequence[Stamp], units: Mapping[str, str]) -> Forces:
    """Those of a log. `given` has keys from `LOG_KEYS`."""
    if "time" not in given and (idle := [name for name in ("times", "delay") if name in given]):
        raise InputError(f"`{idle[0]}` needs `time`, the log's column of times. Add it.")
    log = read_log(given["file"], given["column"], given.get("time"), decimal=given.get("decimal"))
    notices = list(log.notices)
    scale = number(given["scale"], "scale") if "scale" in given else _factor(log.unit, units, notices)
    values = log.values if log.times is None else _at_times(log, _frame_times(given, stamps, log), notices)
    return Forces(scale * values, notices)


def _factor(unit: str | None, units: Mapping[str, str], notices: list[str]) -> float:
    """To the force that the case's units imply; failing that, to lbf beside inches and otherwise to N."""
    if unit is None:
        return 1.0
    newtons = _NEWTONS.get(unit, _NEWTONS.get(unit.casefold()))
    if newtons is None and (length_unit(unit) or unit.casefold() in _SECONDS):
        raise InputError(f"the forces are in {unit}. Choose the column of force, or convert with `scale`.")
    if newtons is None:
        notices.append(f"Warning: the forces are in '{unit}', which is no known unit of force.")
        return 1.0
    length, modulus = units.get("length", ""), units.get("modulus", "")
    wanted, name = (_POUND, "lbf") if length == "in" else (1.0, "N")
    if length in METRES and modulus in _PASCALS:
        wanted, name = _PASCALS[modulus] * METRES[length] ** 2, f"{modulus} {length}²"
    if np.isclose(newtons, wanted, rtol=1e-9, atol=0):
        return 1.0
    notices.append(f"Converted the forces from {unit} to {name}.")
    return newtons / wanted


def _frame_times(given: Mapping[str, Any], stamps: Sequence[Stamp], log: Log) -> Floats:
    """(frames,) on the log's clock and in its unit."""
    assert log.times is not None
    times, delay = given.get("times"), number(given.get("delay", 0), "delay")
    if is_list(times):
        assert times is not None
        if len(times) != len(stamps):
            raise InputError(f"`times` has {len(times)} entries for {len(stamps)} frames. Give one a frame.")
        return delay + np.array([number(time, f"times.{index}") for index, time in enumerate(times)])
    if times is not None:
        return delay + np.nanmin(log.times) + positive(times, "times") * np.arange(len(stamps))
    stated = []
    for stamp in stamps:
        if stamp.time is None:
            raise InputError(
                f"{stamp.name} states no time. Give `times`: a list, or the interval between frames."
            )
        own, theirs = ((unit or "").casefold() for unit in (stamp.time_unit, log.time_unit))
        if own and theirs and own != theirs and not {own, theirs} <= _SECONDS.keys():
            raise InputError(f"the frames' times are in {shown(own)} and the log's in {shown(theirs)}.")
        stated.append(
            stamp.time * (_SECONDS[own] / _SECONDS[theirs] if own and theirs and own != theirs else 1)
        )
    return delay + np.array(stated)


def _at_times(log: Log, wanted: Floats, notices: list[str]) -> Floats:
    assert log.times is not None
    known = np.isfinite(log.times + log.values)
    times, values = log.times[known], log.values[known]
    if len(times) < 2 or times[-1] <= times[0] or (np.diff(times) < 0).any():
        raise InputError(
            "the log's times do not rise from row to row. Check `time`, and keep one test a log."
        )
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
