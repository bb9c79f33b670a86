"""Nodes that are not electrodes: hidden sources, their places and their links."""

from ._groups import GroupLinks, group_links
from ._links import find_links
from ._result import LinkResult, read_links
from ._sources import Sources

__all__ = [
    "GroupLinks",
    "LinkResult",
    "Sources",
    "find_links",
    "group_links",
    "read_links",
]
