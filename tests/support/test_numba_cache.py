"""A damaged cache of compiled loops is compiled again, and is then whole."""

import numba
import numpy as np
import pytest

from cpreport.support.progress import on_compiling
from cpreport.support.threads import _jit


def scaled(values):
    return values[0] * 1234.5


DAMAGE = {
    "empty": lambda content: b"",
    "truncated": lambda content: content[: len(content) // 2],
    "zeros": lambda content: bytes(len(content)),
}


@pytest.fixture
def cache(monkeypatch, tmp_path):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    assert _jit(scaled)(np.ones(1)) == 1234.5
    return tmp_path


def assert_recovers():
    for hits in (0, 1):
        native = _jit(scaled)
        assert native(np.ones(1)) == 1234.5
        assert sum(native.stats.cache_hits.values()) == hits


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file(cache, suffix, damage):
    (path,) = cache.rglob(f"*.{suffix}")
    path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert_recovers()


def test_altered_machine_code_is_never_run(cache):
    (path,) = cache.rglob("*.nbc")
    old, new = np.float64(1234.5).tobytes(), np.float64(1235.5).tobytes()
    if old not in path.read_bytes():
        pytest.skip("this processor's code spells the constant another way")
    path.write_bytes(path.read_bytes().replace(old, new))
    assert_recovers()


def test_a_cache_that_cannot_be_mended(cache):
    (path,) = cache.rglob("*.nbi")
    path.unlink()
    path.mkdir()
    assert _jit(scaled)(np.ones(1)) == 1234.5


def test_compiling_is_announced_once_and_loading_is_not(cache):
    notices = []
    with on_compiling(lambda: notices.append("compiling")):
        _jit(scaled)(np.ones(1))
        assert notices == []
        _jit(scaled)(np.ones(1, dtype=np.float32))
        _jit(scaled)(np.ones(1, dtype=np.int64))
    assert notices == ["compiling"]
