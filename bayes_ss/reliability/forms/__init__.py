"""Limit states that are not written as expressions. Each says how it reads and what it refuses; none computes R."""
