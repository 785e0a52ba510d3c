"""Runs the shell of the recipes in docs/ci.md, all but the installation, on a small repository."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from tests.cli.commands import qplan, write

pytestmark = pytest.mark.usefixtures("workplace")
needs_a_shell = pytest.mark.skipif(not (shutil.which("git") and shutil.which("bash")), reason="needs git and bash")

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/ci.md").read_text("utf-8")
(PLAN,) = re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL)
(COMPARISON,) = re.findall(r"```text\n(.*?)```", PAGE, re.DOTALL)
GITHUB, GITLAB, PRE_COMMIT = map(yaml.safe_load, re.findall(r"```yml\n(.*?)```", PAGE, re.DOTALL))
SLOWER = PLAN.replace("2 ms", "2.5 ms")


def shell(script, **variables):
    Path("scratch").mkdir(exist_ok=True)
    environment = {
        **{name: value for name, value in os.environ.items() if not name.startswith("GIT_")},
        "TMPDIR": str(Path("scratch").resolve()),
        **variables,
    }
    command = ["bash", "-eo", "pipefail", "-c", f'qplan() {{ {shlex.quote(sys.executable)} -m qplan "$@"; }}\n{script}']
    return subprocess.run(command, env=environment, capture_output=True, encoding="utf-8")


@pytest.fixture
def pull_request():
    """The base branch passes, and the change breaks its requirement."""
    write("plans/gateway.yaml", PLAN)
    identity = "-c user.name=test -c user.email=test@example.invalid -c commit.gpgsign=false"
    made = shell(
        f"git init -q; git add plans; git {identity} commit -qm Base; git update-ref refs/remotes/origin/main HEAD"
    )
    assert made.returncode == 0, made.stderr
    write("plans/gateway.yaml", SLOWER)


@needs_a_shell
def test_the_github_recipe(pull_request):
    variables = {"GITHUB_ACTIONS": "true", "GITHUB_BASE_REF": "main", "GITHUB_STEP_SUMMARY": "summary.md"}
    *steps, upload = GITHUB["jobs"]["plan"]["steps"]
    scripts = [step["run"] for step in steps if "qplan " in step.get("run", "")]
    check, comparison = (shell(script, RUNNER_TEMP="scratch", **variables) for script in scripts)
    assert (check.returncode, comparison.returncode) == (1, 1)
    assert "::error file=plans/gateway.yaml,line=6," in check.stderr
    summary = Path("summary.md").read_text("utf-8")
    assert summary.count("Failed: ") == 2
    assert "capacity 10 → 12" in summary
    assert Path(upload["with"]["path"], "gateway/gateway.html").is_file()
    assert comparison.stdout.endswith(COMPARISON)


@needs_a_shell
def test_the_gitlab_recipe(pull_request):
    job = GITLAB["capacity-plan"]
    done = shell("\n".join(job["script"]), CI_MERGE_REQUEST_DIFF_BASE_SHA="origin/main")
    assert done.returncode == 1
    assert "capacity 10 → 12" in Path("reports/changes.md").read_text("utf-8")
    assert "<failure" in Path(job["artifacts"]["reports"]["junit"]).read_text("utf-8")


def test_the_pre_commit_hook():
    (offered,) = yaml.safe_load((ROOT / ".pre-commit-hooks.yaml").read_text())
    (used,) = PRE_COMMIT["repos"][0]["hooks"]
    program, *arguments = [*offered["entry"].split(), *used["args"]]
    assert (program, used["id"]) == ("qplan", offered["id"])
    assert re.search(offered["files"], str(write("plans/gateway.yaml", SLOWER)))
    assert qplan(*arguments).returncode == 0
    write("plans/gateway.yaml", PLAN.replace("2 ms", "2/s"))
    assert qplan(*arguments).returncode == 2
