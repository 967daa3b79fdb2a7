"""Plots and the HTML report. matplotlib and Jinja load on first use."""
