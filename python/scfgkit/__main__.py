"""The command `scfg`."""

import signal
import sys

from . import _native


def main() -> None:
    # Python's own handler would wait for the command to end. A signal that the parent ignores stays ignored.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.main(["scfg", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
