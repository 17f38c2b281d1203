"""The `life-study` kind: how estimators and intervals behave on a censored life test."""
