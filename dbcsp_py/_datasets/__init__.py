"""Bundled, downloaded and simulated data."""

from .actions import load_ar_data, load_basic_motions

__all__ = ["load_ar_data", "load_basic_motions"]
