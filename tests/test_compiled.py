import errno
import importlib.util
import os
import shutil
import sys

import numba
import pytest
from numba.core import event

SOURCE = "from dpsub.compiled import compiled\n\n@compiled\ndef scaled(x):\n    return {} * x\n"


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Imports a compiled function anew, as another process would."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "kernel.py").write_text(SOURCE.format(2))

    def load():
        spec = importlib.util.spec_from_file_location("kernel", tmp_path / "kernel.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "kernel", module)
        spec.loader.exec_module(module)
        return module.scaled

    return load


def zero_the_code(content):
    start = content.index(b"\x7fELF") + 16 if b"\x7fELF" in content else len(content) // 2
    return content[:start] + bytes(400) + content[start + 400 :]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        ("nbi", lambda content: b""),
        ("nbi", lambda content: content[: len(content) // 2]),
        ("nbc", lambda content: b""),
        ("nbc", lambda content: b"not a pickle"),
        ("nbc", zero_the_code),
    ],
)
def test_a_damaged_cache_is_compiled_again_and_mended(fresh, tmp_path, suffix, damage):
    fresh()(1)
    [path] = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    for compiles in (True, False):
        with event.install_recorder("numba:compile") as recorder:
            assert fresh()(21) == 42
        assert bool(recorder.buffer) == compiles


@pytest.mark.parametrize("failing", [".nbi", ".nbc"])
def test_a_full_disk_neither_fails_nor_brings_back_old_code(fresh, tmp_path, monkeypatch, failing):
    fresh()(1)
    (tmp_path / "kernel.py").write_text(SOURCE.format(30))
    replace = os.replace

    def full(source, target):
        if str(target).endswith(failing):
            raise OSError(errno.ENOSPC, "No space left on device")
        replace(source, target)

    monkeypatch.setattr(os, "replace", full)
    assert [fresh()(2), fresh()(2)] == [60, 60]


def test_a_cache_folder_that_turns_into_a_file_is_done_without(fresh, tmp_path):
    kernel = fresh()
    assert kernel(21) == 42
    [folder] = (tmp_path / "cache").iterdir()
    shutil.rmtree(folder)
    folder.write_text("")
    assert kernel(1.25) == 2.5


def test_no_folder_for_the_cache_is_needed(fresh, tmp_path, monkeypatch):
    for name in ("cache", "__pycache__", "home"):
        (tmp_path / name).write_text("")
    for variable in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    assert fresh()(21) == 42
