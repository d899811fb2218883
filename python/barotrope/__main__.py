"""The `barotrope` command."""

import signal
import sys

from . import _core, _process


def main() -> None:
    # Python's own handler would hold Ctrl-C back until the command returned.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    _process.prepare()
    sys.exit(_core.main(["barotrope", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
