import pytest

from r_bridge.tools.rpy2_bound import bounds


@pytest.mark.parametrize(
    ("banner", "installed", "expected"),
    [
        ("R version 4.2.2 Patched", set(), ["rpy2<3.6"]),
        ("R version 4.4.3", {"rpy2"}, ["rpy2<3.6"]),
        ("R version 4.4.3", {"rpy2", "rpy2-rinterface"}, ["rpy2-rinterface<3.6.6"]),
        ("R version 4.5.0", {"rpy2", "rpy2-rinterface"}, []),
        ("R version 4.10.1", set(), []),
        ("R Under development (unstable)", set(), []),
    ],
)
def test_only_an_old_r_gets_a_bound_and_never_across_the_split(banner, installed, expected):
    assert bounds(banner, installed) == expected
