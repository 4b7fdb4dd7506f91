"""`python -m cpds_checker proof.zip`: check a certificate for the network that it holds itself."""

import argparse
import sys

from cpds_checker.archive import examine
from cpds_checker.refusal import Refused


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m cpds_checker", description=__doc__)
    parser.add_argument("archive", help="written by `cpds solve --certificate`")
    parser.add_argument("--effort", type=float, default=1, metavar="N", help="allow N times the usual work")
    args = parser.parse_args()
    try:
        network, proved = examine(args.archive, None, args.effort)
    except Refused as refusal:
        print(f"Refused: {refusal}")
        return 1
    print(f"Proved for the archive's own network.txt: {proved}")
    print(f"Network: {network}")
    print(f"Digest: {network.digest()}")
    print("It is your problem if `cpds info NETWORK -k K` shows the same digest.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
