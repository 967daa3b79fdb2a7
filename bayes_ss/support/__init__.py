"""Argument checks, size limits and numbers as text: what every other layer leans on."""
