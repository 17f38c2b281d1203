"""Choosing the units and the schedule of a degradation test."""

from simrel.planners.degradation_study.planner import DegradationPlanner

__all__ = ["DegradationPlanner"]
