import numpy as np
import pytest
from hope4genes._tasks.run import as_result, run
from pandas.testing import assert_frame_equal

import hope4genes as h4g
from hope4genes._data.options import Options
from hope4genes._log import Log
from hope4genes._tasks.groups import call_groups
from tests import simulate


@pytest.mark.parametrize("method", simulate.METHODS)
def test_some_samples_of_an_opened_matrix_are_a_cohort_of_their_own(method):
    x, signature, _ = simulate.cells(n=60)
    some, signature = np.arange(1, 60, 2), h4g.Signature(signature)
    settings = signature, Options(method=method), Log(quiet=True)
    result = as_result(run(h4g.read_expression(x), *settings, some), *settings)
    expected = simulate.classify(x.iloc[:, some], signature, method=method)
    assert_frame_equal(result.calls, expected.calls, check_exact=True)


@pytest.mark.parametrize("options", [{"method": "ntp"}, {"center": "sample"}, {}])
def test_one_sample_without_a_class_does_not_decide_its_group(options):
    x, signature, labels = simulate.cohort()
    x.loc[signature["A"], "s1"] = np.nan
    table, _, _ = call_groups(simulate.classify(x, signature, **options), labels)
    assert table["prediction"].tolist() == list(table.index) and table["score"].notna().all()
