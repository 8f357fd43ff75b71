"""The mark for tests that run layered ground."""

import os

import pytest

from wellpoint_host.errors import UserError
from wellpoint_host.sim.modflow import program


def missing():
    try:
        program.library()
    except UserError as error:
        return str(error)
    return ""


# CI sets the variable, so that a missing program fails the tests that need it.
needs_modflow = pytest.mark.skipif(
    bool(missing()) and not os.environ.get("WELLPOINT_NEEDS_MODFLOW"), reason=missing()
)

# `make test` ends with this, since pytest gives only a count of what it skipped.
if __name__ == "__main__" and missing():
    print(f"SKIPPED: the tests of layered ground, since {missing()}")
