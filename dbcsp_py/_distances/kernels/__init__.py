"""Compiled code. These modules import numba, so each is loaded only when its distance runs."""
