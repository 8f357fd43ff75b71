"""The committed results of each case, and what counts as a regression from them.

A part returns {case: {figure: value}}. Less is better in every figure. Its SLACK says by how much
each may grow, since any change of the control takes a run down another path of noise.
"""

import json
from pathlib import Path

FOLDER = Path(__file__).with_name("baselines")
_DIGITS = 3


def save(path, results):
    """A line for each case, so that a diff shows which have changed."""
    lines = [
        f"{json.dumps(case)}: {json.dumps({k: _rounded(v) for k, v in figures.items()})}"
        for case, figures in results.items()
    ]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def _rounded(value):
    return round(value, _DIGITS) + 0 if isinstance(value, float | bool) else value


def regressions(path, results, slack):
    """A figure with no slack must not grow at all. One that is not a number is only a note."""
    baseline = json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
    for case in baseline.keys() - results.keys():
        yield f"{case}: no longer measured"
    for case, figures in results.items():
        for name in figures.keys() | baseline.get(case, {}).keys():
            value, old = _rounded(figures.get(name)), baseline.get(case, {}).get(name)
            if value is None or old is None:
                yield f"{case}: {name} is in only one of this run and the baseline"
            elif isinstance(old, int | float) and not value <= old + slack.get(name, 0):
                yield f"{case}: {name} was {old:g}, and is {value:g}"
