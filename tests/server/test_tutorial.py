"""Types docs/tutorial.md into a shell, in a fresh copy of the project.

The shell has a network of its own, so that the tutorial's fixed ports are free.
"""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from tests.support.bridge import eventually

PROJECT = Path(__file__).parents[2]
ISOLATED = ["unshare", "--map-root-user", "--net"]
STEP = re.compile(r"```sh\n(.*?)```\n\n(?:```text\n(.*?)```\n)?", re.DOTALL)


class Shell:
    def __init__(self, process, output):
        self._process, self._output = process, output

    def type(self, commands):
        """Returns a function that gives all that was printed since."""
        start = self._output.stat().st_size
        done = self._output.with_name("done")
        done.unlink(missing_ok=True)
        self._process.stdin.write(f"{commands}\n: > {shlex.quote(str(done))}\n".encode())
        self._process.stdin.flush()
        eventually(lambda: done.exists() or self._process.poll() is not None, 90)

        def printed():
            return self._output.read_bytes()[start:].decode()

        assert done.exists(), f"{commands}failed:\n{printed()}"
        return printed


@pytest.fixture
def clone(tmp_path):
    listed = subprocess.run(["git", "ls-files", "-z"], cwd=PROJECT, capture_output=True, text=True)
    if listed.returncode:
        pytest.skip("needs a git checkout")
    for name in listed.stdout.split("\0"):
        if (PROJECT / name).is_file():
            (tmp_path / "clone" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(PROJECT / name, tmp_path / "clone" / name)
    return tmp_path / "clone"


@pytest.fixture
def shell(clone, tmp_path):
    if subprocess.run([*ISOLATED, "true"], capture_output=True).returncode:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs network namespaces")
    env = {name: value for name, value in os.environ.items() if not name.startswith("TOPOFILTER_")}
    env["PATH"] = f"{Path(sys.executable).parent}:{env['PATH']}"
    env["PYTHONPATH"] = str(clone / "bridge")
    with (
        (tmp_path / "output").open("ab") as output,
        subprocess.Popen(
            [*ISOLATED, "bash", "-e", "-o", "pipefail"],
            cwd=clone,
            env=env,
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            start_new_session=True,
        ) as process,
    ):
        try:
            started = Shell(process, tmp_path / "output")
            started.type("ip link set lo up")
            yield started
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def follow(shell, commands, expected):
    """Returns the output. As a reader would, it waits for a server, and repeats a `show`."""
    printed = shell.type(commands)
    pattern = re.compile(".*".join(map(re.escape, (expected or "...").split("..."))), re.DOTALL)

    def as_expected():
        nonlocal printed
        if commands.startswith("topofilter show") and not pattern.fullmatch(printed()):
            printed = shell.type(commands)
        return pattern.fullmatch(printed())

    try:
        eventually(as_expected)
    except AssertionError:
        pytest.fail(f"{commands}printed:\n{printed()}not:\n{expected}")
    return printed()


@pytest.mark.needs("git", "bash", "unshare", "ip", "chromium", "chromedriver")
def test_the_tutorial_works_word_for_word(clone, shell):
    tutorial = (clone / "docs/tutorial.md").read_text()
    assert len(STEP.findall(tutorial)) == tutorial.count("```sh") > 10
    pages_seen = 0
    for section in tutorial.split("\n## "):
        for commands, expected in STEP.findall(section):
            printed = follow(shell, commands, expected)
        if url := re.search(r"Open <(https:.*?)>", section):
            quotations = re.findall(r'"(.*?)"', section)
            browser = [sys.executable, str(clone / "tests/server/browser.py")]
            shell.type(shlex.join([*browser, url[1], "admin", printed.strip(), *quotations]))
            pages_seen += bool(quotations)
    assert pages_seen == 1
    assert not (clone / ".run/tutorial").exists()


@pytest.mark.needs("systemd-analyze")
def test_systemd_finds_no_fault_in_the_example_unit(tmp_path):
    unit = (PROJECT / "examples/topofilter.service").read_text()
    (file := tmp_path / "topofilter.service").write_text(
        unit.replace("/opt/topofilter/bin", str(Path(sys.executable).parent))
    )
    done = subprocess.run(["systemd-analyze", "verify", file], capture_output=True, text=True)
    assert done.returncode == 0
    assert "topofilter.service" not in done.stderr
