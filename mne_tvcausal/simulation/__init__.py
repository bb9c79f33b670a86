"""Simulated systems whose true causality is known."""

from ._five_node import five_node
from ._granger import granger_example, granger_example_truth
from ._motor_imagery import motor_imagery

__all__ = ["five_node", "granger_example", "granger_example_truth", "motor_imagery"]
