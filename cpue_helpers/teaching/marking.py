"""Checking the answer to an exercise, and saying what is probably wrong with it."""

import math
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cpue_helpers.core.errors import InputError, nearest


class Key(NamedTuple):
    right: float
    within: float
    mistakes: dict[float, str]


_KEYS = tomllib.loads(Path(__file__).with_name("answers.toml").read_text("utf-8"))
ANSWERS = {name: Key(k["right"], k["within"], dict(k["mistakes"])) for name, k in _KEYS.items()}


@dataclass(frozen=True)
class Verdict:
    right: bool
    text: str

    def __bool__(self) -> bool:
        return self.right

    def __repr__(self) -> str:
        return self.text

    def _repr_markdown_(self) -> str:
        return f"{'✓' if self.right else '✗'} {self.text}"


def answer(exercise: str, value: Any) -> Verdict:
    """Mark the answer to an exercise. A wrong one is no error, so that Run All goes on past it.

    Parameters
    ----------
    exercise : str
        Its name, which the lesson gives.
    value : float
        The student's number.

    Returns
    -------
    Verdict
        True if the number is right. It prints as that, or as what is probably wrong.

    Examples
    --------
    >>> cpue.teaching.answer("bias and noise", np.hypot(3, 2))
    3.61 is right.
    >>> cpue.teaching.answer("bias and noise", 2.5)
    2.5 is not it. You halved the bias too, and no amount of data does that.
    """
    if exercise not in ANSWERS:
        raise InputError(f"There is no exercise called {exercise}.{nearest(exercise, ANSWERS)}")
    if value is ... or value is None:
        return Verdict(False, "Not answered yet: put your number, or its name, for the dots.")
    try:
        numbers = np.asarray(value, float)
        alike = numbers.size > 0 and np.allclose(numbers, numbers.flat[0], equal_nan=True)
        number = float(numbers.flat[0] if alike else numbers.item())
    except (TypeError, ValueError):
        kind = type(value).__name__
        return Verdict(False, f"The answer is one number. Pick it out of this {kind}.")
    key = ANSWERS[exercise]
    if abs(number - key.right) <= key.within:
        return Verdict(True, f"{number:z.3g} is right.")
    if not math.isfinite(number):
        return Verdict(False, "That is not a number. Look for a blank, or a division by zero.")
    return Verdict(False, f"{number:z.3g} is not it. {_diagnosis(number, key)}")


def _diagnosis(number: float, key: Key) -> str:
    for wrong, why in key.mistakes.items():
        if abs(number - wrong) <= max(key.within, 0.01 * abs(wrong)):
            return why
    slips = {
        "The size is right, and the sign is wrong.": -number,
        "That is a percentage, and a plain ratio is wanted.": number / 100,
        "That is a plain ratio, and a percentage is wanted.": number * 100,
        "Your ratio is upside down.": 1 / number if number else math.inf,
        "That is its logarithm: turn it back with `np.exp`.": math.exp(min(number, 100)),
    }
    # Almost any slip would seem to explain a miss when the answer is about zero.
    for why, mended in slips.items() if abs(key.right) > key.within else []:
        if abs(mended - key.right) <= key.within:
            return why
    if number and number in [round(key.right, places) for places in range(4)]:
        return "It is right as far as it goes. Give another digit or two."
    if abs(number - key.right) <= 3 * key.within:
        return "It is close. Did you round along the way?"
    return f"It is too {'high' if number > key.right else 'low'}. The hint may help."
