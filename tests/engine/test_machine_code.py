"""A kernel's machine code must never outlive the source that it was compiled from."""

import subprocess
import sys

import pytest

from tacrisk.core.kernel import machine_code

SOURCES = {
    "a/b/c/deep_kernel.py": "from tacrisk.a import helper\n",
    "a/helper.py": "from tacrisk.x.y.z.constants import WIDTH\n",
    "x/y/z/constants.py": "WIDTH = 16\n",
    "a/unrelated.py": "OTHER = 1\n",
}


@pytest.mark.parametrize("changed", SOURCES)
def test_the_folder_changes_with_any_file_that_the_kernel_reaches(changed, tmp_path, monkeypatch):
    def folder(package, edited=None):
        for name, text in SOURCES.items():
            (package / name).parent.mkdir(parents=True, exist_ok=True)
            (package / name).write_text(text + ("EDITED = 1\n" if name == edited else ""))
        monkeypatch.setattr(machine_code, "_PACKAGE", package)
        return machine_code.machine_code_folder(package / "a/b/c/deep_kernel.py")

    same = folder(tmp_path / "before") == folder(tmp_path / "after", changed)
    assert same == (changed == "a/unrelated.py")


def test_numba_keeps_a_kernel_in_that_folder():
    from tacrisk.pipeline.summarise import ranks_kernel

    wanted = machine_code.machine_code_folder(machine_code.Path(ranks_kernel.__file__))
    assert ranks_kernel.quantiles.stats.cache_path == str(wanted)


def test_compiled_kernels_run_without_numbas_compiler():
    script = (
        "import sys, tacrisk; tacrisk.run(tacrisk.example('cod') | {'replicates': 16});"
        "print('numba.np.arraymath' in sys.modules)"
    )
    _, again = (subprocess.check_output([sys.executable, "-c", script]) for _ in range(2))
    assert again.strip() == b"False"
