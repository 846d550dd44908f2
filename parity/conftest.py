"""The live tests skip, with the reason, where R's dbcsp cannot run."""

import pytest

from parity.oracle import why_r_is_missing


@pytest.fixture(scope="session")
def r():
    """rpy2's evaluator of R source."""
    if reason := why_r_is_missing():
        pytest.skip(reason)
    from rpy2 import robjects

    return robjects.r
