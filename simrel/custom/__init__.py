"""Studies made of users' own functions."""
