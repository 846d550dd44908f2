"""Figures from plain arrays. These modules import Matplotlib, so they load on first use."""
