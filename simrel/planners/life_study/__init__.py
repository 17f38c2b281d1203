"""The fewest units, and their allocation to stresses, that estimate life to a stated precision."""

from simrel.planners.life_study.planner import LifePlanner

__all__ = ["LifePlanner"]
