"""The `degradation-study` kind: how accurate the degradation estimators are under a test plan."""
