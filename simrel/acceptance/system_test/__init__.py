"""The `system-test` kind: component tests that accept or reject a series or parallel system."""
