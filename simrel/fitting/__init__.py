"""Users' data: reading it, fitting it and deciding on it."""
