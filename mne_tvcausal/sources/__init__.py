"""Nodes that are not electrodes: hidden sources, their places and their links."""

from ._links import find_links
from ._result import LinkResult
from ._sources import Sources

__all__ = ["LinkResult", "Sources", "find_links"]
