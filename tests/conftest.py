import os

os.environ["CPDS_BENCHMARK_URL"] = ""  # no test downloads a network
