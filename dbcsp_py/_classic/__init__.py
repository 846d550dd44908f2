"""R's dbcsp in Python: the `DBCSP` object, its results and its functions."""

from .functions import boxplot, plot, predict, select_q, selectQ, summary, train
from .model import DBCSP

__all__ = ["DBCSP", "boxplot", "plot", "predict", "selectQ", "select_q", "summary", "train"]
