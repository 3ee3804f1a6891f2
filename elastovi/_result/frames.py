"""What became of a test's frames, in words."""

from collections.abc import Mapping
from typing import Any

from elastovi._result.wording import force_unit, number


def frame_sentences(summary: Mapping[str, Any]) -> list[str]:
    """For each load with frames: its levels, and where its response stops being linear."""

    def force(value: float) -> str:
        return f"{number(value)} {force_unit(summary)}".strip()

    sentences = []
    for test in summary.get("frames") or ():
        levels, limit = test["levels"], test["linear_limit"]
        parts = [
            f"load {level['load'] + 1}"
            + ("" if level["force"] is None else f" at {force(level['force'])}")
            + f" ({_count(level['frames'])})"
            for level in levels
        ]
        sentences.append(f"The {_count(test['count'])} of loads.{test['entry']} gave {', '.join(parts)}.")
        if limit is not None:
            sentences.append(f"The response stops being linear at a force of {force(limit)}.")
        elif levels[0]["force"] is not None and levels[0]["frames"] > 1:
            sentences.append(
                f"The response is linear throughout, up to a force of {force(levels[0]['force'])}."
            )
    return sentences


def _count(frames: int) -> str:
    return f"{frames} frame{'s' * (frames > 1)}"
