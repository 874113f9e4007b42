"""A built wheel holds all that the product needs."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
PACKAGES = ("engine/tacrisk", "workers/tacrisk_workers", "api/tacrisk_api", "cli/tacrisk_cli")


def test_the_demo_runs_from_a_wheel_and_says_that_it_compiles(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    site = tmp_path / "site"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    for package in map(ROOT.joinpath, PACKAGES):
        files = [f for f in package.rglob("*.*") if "__pycache__" not in f.parts]
        assert [f for f in files if not (site / f.relative_to(package.parent)).exists()] == []

    demo = "import tacrisk, tacrisk_cli.main; print(tacrisk.__file__); tacrisk_cli.main.main()"
    settings = os.environ | {"PYTHONPATH": str(site), "TACRISK_CACHE_DIR": str(tmp_path / "cache")}

    def run():
        command = [sys.executable, "-c", demo, "demo"]
        return subprocess.run(
            command, cwd=tmp_path, env=settings, check=True, capture_output=True, text=True
        )

    first, second = run(), run()
    assert first.stdout.startswith(str(site))
    assert "Largest TAC" in first.stdout
    assert (tmp_path / "simulated-cod-like-stock-report.html").exists()
    assert "Compiling" in first.stderr
    assert "Compiling" not in second.stderr
    assert second.stdout == first.stdout
