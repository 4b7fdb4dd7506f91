"""`python -m cpds_checker proof.zip`: check a certificate for the network that it holds itself."""

import argparse
import sys

from cpds_checker import Refused, check


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m cpds_checker", description=__doc__)
    parser.add_argument("archive", help="written by `cpds solve --certificate`")
    try:
        proved = check(parser.parse_args().archive)
    except Refused as refusal:
        print(f"Refused: {refusal}")
        return 1
    print(f"Proved for the archive's own network.txt: {proved}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
