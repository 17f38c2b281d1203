"""The cheapest degradation test that picks the most reliable design."""

from simrel.planners.degradation_selection.planner import DegradationSelectionPlanner

__all__ = ["DegradationSelectionPlanner"]
