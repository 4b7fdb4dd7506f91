import errno
import os
import platform
import subprocess
import sys

import pytest

from cpds import InputError
from cpds.campaign import locking
from cpds.campaign.folder import Folder
from tests.campaign.support import wait_for

fcntl = pytest.importorskip("fcntl")


@pytest.fixture(params=[errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP], ids=errno.errorcode.get)
def folder(request, tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(request.param, os.strerror(request.param))

    monkeypatch.setattr(fcntl, "flock", refuse)
    return Folder(tmp_path)


def test_without_locks_a_folder_still_takes_one_campaign_at_a_time(folder, monkeypatch):
    monkeypatch.setattr(locking, "BEAT_SECONDS", 0.01)
    marker = folder.path / "campaign.running"
    for _ in range(2):
        with folder.claimed():
            os.utime(marker, (0, 0))
            wait_for(lambda: marker.stat().st_mtime)
            with pytest.raises(InputError, match="another campaign is running"), folder.claimed():
                pass
        assert not marker.exists()


def test_the_marker_of_a_dead_campaign_lapses(folder):
    marker = folder.path / "campaign.running"
    with subprocess.Popen([sys.executable, "-S", "-c", ""]) as gone:
        pass
    marker.write_text(f"{gone.pid} elsewhere")
    with pytest.raises(InputError, match=r"delete .*campaign\.running"), folder.claimed():
        pass
    os.utime(marker, (0, 0))
    with folder.claimed():
        assert marker.read_text().startswith(f"{os.getpid()} ")
    marker.write_text(f"{gone.pid} {platform.node()}")
    with folder.claimed():
        assert marker.read_text().startswith(f"{os.getpid()} ")
