"""Figures from plain arrays. These modules import Matplotlib, so they load only when one is drawn."""
