"""The simulated study."""

from analysis.demo.folder import write_demo

__all__ = ["write_demo"]
