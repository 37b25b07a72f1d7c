import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.needs("/usr/lib/frr/pathd", "vtysh", "unshare", "ip")
def test_frr_gets_filtered_paths_and_accepts_one_that_we_initiate(tmp_path):
    # The PID namespace takes the daemons with it, however the scenario ends.
    isolated = ["unshare", "--net", "--pid", "--fork", "--kill-child"]
    probe = subprocess.run([*isolated, "true"], capture_output=True, check=False)
    if probe.returncode and not os.environ.get("CI"):
        pytest.skip("needs the right to make namespaces")
    done = subprocess.run(
        [*isolated, sys.executable, "-m", "tests.speaker.frr_scenario", tmp_path],
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
        timeout=150,
        check=False,
    )
    assert done.returncode == 0, done.stderr
