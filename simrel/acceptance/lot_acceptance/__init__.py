"""Lot acceptance from a partially accelerated life test."""
