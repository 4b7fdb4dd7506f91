import os
import signal

import pytest

os.environ["CPDS_BENCHMARK_URL"] = ""  # no test downloads a network
os.environ.setdefault("BNC_KERNELS", "compiled")  # users' long runs are, and no test leaves a process behind


@pytest.fixture(autouse=True)
def usual_ctrl_c():
    """Importing dask_jobqueue installs a handler that exits, and a background job starts with none."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
