"""Classification of trials by their networks, offline and online."""

from ._features import NetworkFeatures
from ._importance import Importance, link_importance
from ._online import Decision, OnlineDecoder
from ._transfer_rate import information_transfer_rate

__all__ = [
    "Decision",
    "Importance",
    "NetworkFeatures",
    "OnlineDecoder",
    "information_transfer_rate",
    "link_importance",
]
