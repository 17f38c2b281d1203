"""The `degradation-selection` kind: picking the most reliable design from a degradation test."""
