"""The most precise accelerated degradation test within a budget."""

from simrel.planners.adt_precision.planner import AdtPlanner

__all__ = ["AdtPlanner"]
