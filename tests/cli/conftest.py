import pytest


@pytest.fixture
def workplace(tmp_path, monkeypatch):
    """Runs a test in an empty folder, outside any CI system."""
    monkeypatch.chdir(tmp_path)
    for name in ("GITHUB_ACTIONS", "GITHUB_WORKSPACE", "QPLAN_DEBUG"):
        monkeypatch.delenv(name, raising=False)
