"""The command `truespike`, which the package carries."""

import os
import sys
from pathlib import Path

PROGRAM = Path(__file__).parent / "bin" / "truespike"


def main() -> None:
    os.execv(PROGRAM, ["truespike", *sys.argv[1:]])
