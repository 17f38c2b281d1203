"""Plans for selecting the most reliable design from an accelerated life test."""

from simrel.planners.alt_selection.planner import AltSelectionPlanner

__all__ = ["AltSelectionPlanner"]
