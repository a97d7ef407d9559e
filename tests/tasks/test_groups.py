import numpy as np
import pytest

from hope4genes._tasks.groups import call_groups
from tests import simulate


@pytest.mark.parametrize("options", [{"method": "ntp"}, {"center": "sample"}, {}])
def test_one_sample_without_a_class_does_not_decide_its_group(options):
    x, signature, labels = simulate.cohort()
    x.loc[signature["A"], "s1"] = np.nan
    table, _, _ = call_groups(simulate.classify(x, signature, **options), labels)
    assert table["prediction"].tolist() == list(table.index) and table["score"].notna().all()
