"""Makes pip refuse an unsupported machine before it tries to compile the dependencies."""

import runpy
from pathlib import Path

from hatchling.metadata.plugin.interface import MetadataHookInterface


class SupportedMachine(MetadataHookInterface):
    def update(self, metadata: dict) -> None:
        runpy.run_path(str(Path(self.root) / "commands" / "machine.py"), run_name="__main__")
