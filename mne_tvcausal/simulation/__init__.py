"""Simulated systems whose true causality is known."""

from ._motor_imagery import motor_imagery

__all__ = ["motor_imagery"]
