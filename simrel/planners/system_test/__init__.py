"""The cheapest component test plan that keeps both worst-case risks."""

from simrel.planners.system_test.planner import SystemTestPlanner

__all__ = ["SystemTestPlanner"]
