import os
import shutil

import pytest

from manifit.runtime import cache


@pytest.fixture
def root(tmp_path, monkeypatch):
    monkeypatch.setenv(cache.VARIABLE, str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_the_cache_is_used_where_it_can_be(root):
    assert cache.writable_folder("kernels") == root / "kernels"
    assert list((root / "kernels").iterdir()) == []


def test_a_cache_that_cannot_be_made_gets_a_stand_in(root):
    root.write_text("a file in its place")
    folder = cache.writable_folder("kernels")
    assert folder.is_dir()
    assert not folder.is_relative_to(root)


def test_a_full_disk_matters_only_until_the_cache_is_complete(root, monkeypatch):
    usage = shutil.disk_usage(root.parent)._replace(free=1000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    assert cache.writable_folder("kernels") is None
    (root / "kernels" / cache.COMPLETE).touch()
    assert cache.writable_folder("kernels") == root / "kernels"


def test_only_old_kernels_are_pruned(root):
    folders = [root / f"kernels-{age:016x}" for age in range(9)]
    others = [root / "copied", root / "kernels-of-mine"]
    for age, folder in enumerate([*folders, *others]):
        folder.mkdir(parents=True)
        os.utime(folder, (1e9 - age, 1e9 - age))
    cache.prune_beside(folders[-1])
    assert set(root.iterdir()) == {*folders[:5], folders[-1], *others}
