import os

os.environ["CPDS_BENCHMARK_URL"] = ""  # no test downloads a network
os.environ.setdefault("BNC_KERNELS", "compiled")  # users' long runs are, and no test leaves a process behind
