"""The entry point: `python app.py` is the `eeg-cohort` command. pages/server/application.py builds the Dash app."""

from __future__ import annotations  # so that an old Python gets as far as being told so

import sys
from collections.abc import Sequence


def main(arguments: Sequence[str] | None = None) -> int:
    from commands.machine import require_supported

    require_supported()
    from commands.parser import run  # late, because the pool's workers import this file too

    return run(sys.argv[1:] if arguments is None else arguments)


if __name__ == "__main__":
    sys.exit(main())
