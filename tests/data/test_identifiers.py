"""Several groupings as one."""

import numpy as np
import pandas as pd
import pytest

from ccmodel.data.identifiers import combine


@pytest.mark.parametrize("is_sorted", [False, True])
@pytest.mark.parametrize("step", [1, 2**30])
def test_combinations_are_told_apart_however_many_there_could_be(is_sorted, step):
    codes = np.random.default_rng(1).integers(-1, 3, (4, 500))
    codes = np.where(codes < 0, -1, codes * step)
    codes = codes[:, np.argsort(codes[0])] if is_sorted else codes
    found, is_known = combine(list(codes)), (codes >= 0).all(axis=0)
    expected = pd.MultiIndex.from_arrays(codes[:, is_known]).factorize()[0]
    assert list(found >= 0) == list(is_known)
    assert list(pd.factorize(found[is_known])[0]) == list(expected)
