"""Outside programs that some tests need."""

import os
import shutil

import pytest


def program(title, *names):
    """The path of the first that is installed. Without one the test is skipped, unless QPLAN_REQUIRE_TOOLS=1."""
    found = next(filter(None, map(shutil.which, names)), None)
    if found is None:
        assert os.environ.get("QPLAN_REQUIRE_TOOLS") != "1", f"{title} is required"
        pytest.skip(f"{title} is not installed")
    return found
