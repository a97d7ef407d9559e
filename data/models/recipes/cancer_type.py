"""The profiles of cancers under their organs, and of healthy tissues and blood cells."""

from functools import cache

import numpy as np
import pandas as pd

from hope4genes._data.card import Card
from hope4genes._data.centroids import Centroids
from hope4genes._data.names import healthy_name
from hope4genes._io.catalogue import Entry
from hope4genes._shipped import shipped

from ._profiles import STEPS_PER_DOUBLING, shipped_profiles

HEALTHY = "Healthy tissue"

# The prior of each cancer: about how many thousand new cases the United States has in a year. These
# round figures and the organs below are model-labelled.
_CASES = {
    "BRCA": 310, "PRAD": 300, "LUAD": 120, "COAD": 107, "SKCM": 100, "BLCA": 83, "HNSC": 70,
    "KIRC": 60, "PAAD": 60, "UCEC": 60, "LUSC": 55, "READ": 46, "THCA": 44, "MM": 36, "LIHC": 30,
    "SCLC": 30, "DLBC": 27, "STAD": 27, "ESCA": 22, "CLL": 21, "LAML": 21, "OV": 17, "CESC": 14,
    "GBM": 14, "KIRP": 12, "CHOL": 10, "TGCT": 10, "LGG": 6, "B_ALL": 5, "PANNET": 5, "KICH": 4,
    "MCL": 4, "MESO": 3, "UCS": 3, "UVM": 2.5,
}  # fmt: skip
_CASES_OF_A_RARE_CANCER = 1.5
# A tumour holds much of its organ, so a sample is healthy only if it is clearly more like that.
# These log odds behind the commonest cancer balance the two errors on real tumours and tissues.
_HEALTHY_HANDICAP = 7.3

# The healthy organ of each solid cancer.
_CANCERS_BY_ORGAN = {
    "adrenal gland": ("ACC", "PCPG", "NBL_MYCN_amp", "NBL_MYCN_nonamp"),
    "urinary bladder": ("BLCA",),
    "cerebral cortex": ("GBM", "LGG"),
    "cerebellum": ("MBL",),
    "breast": ("BRCA",),
    "cervix": ("CESC",),
    "colon": ("COAD", "READ"),
    "retina": ("UVM", "RB"),
    "tongue": ("HNSC",),
    "kidney": ("KICH", "KIRC", "KIRP", "WILMS", "RT"),
    "liver": ("LIHC", "CHOL", "HEPB"),
    "lung": ("LUAD", "LUSC", "SCLC", "MESO"),
    "ovary": ("OV",),
    "pancreas": ("PAAD", "PANNET"),
    "prostate": ("PRAD",),
    "skin": ("SKCM",),
    "stomach": ("STAD",),
    "esophagus": ("ESCA",),
    "testis": ("TGCT",),
    "thyroid gland": ("THCA",),
    "endometrium": ("UCEC", "UCS"),
}
# A basal breast cancer is less like the usual one than other organs' cancers are. Its genes move by
# about this many doublings.
_BASAL_MOVES = {"up": 1.5, "down": -2.0}
# A biopsy of any of those may hold these too.
_WALLS_AND_FAT = ("smooth muscle", "adipose tissue")


@cache
def make(entry: Entry) -> Centroids:
    table, arrays = shipped_profiles("cancer-type")
    parents = dict(zip(table.columns, arrays["parents"].tolist(), strict=True))
    healthy = tuple(name for name in table if parents[name] == HEALTHY)
    by_code = {name.rpartition("(")[2].rstrip(")"): name for name in table if name not in healthy}

    most_cases = max(_CASES.values())
    rare = {
        name: round(np.log(most_cases / _CASES.get(code, _CASES_OF_A_RARE_CANCER)).item(), 2)
        for code, name in by_code.items()
    }
    healthy_beside = {
        by_code[code]: tuple(map(healthy_name, (organ, *_WALLS_AND_FAT)))
        for organ, codes in _CANCERS_BY_ORGAN.items()
        for code in codes
    }
    card = Card(
        parents=parents,
        rare=rare | {HEALTHY: _HEALTHY_HANDICAP},
        no_tumour=healthy,
        healthy_beside=healthy_beside,
    )
    admixtures = pd.DataFrame(arrays["admixtures"] / STEPS_PER_DOUBLING, table.index)
    breast = by_code["BRCA"]
    variants = _basal_like(table[breast]).to_frame(breast)
    atlas = Centroids(table, card=card, admixtures=admixtures, variants=variants)
    atlas._kept_as = entry.card.name
    return atlas


def _basal_like(breast_cancer: pd.Series) -> pd.Series:
    """Return the usual breast cancer, which is luminal, with the basal subtype's genes moved."""
    genes = pd.read_csv(shipped("models", "basal-like.tsv.xz"), sep="\t", keep_default_na=False)
    moves = genes.set_index("gene")["direction"].map(_BASAL_MOVES)
    return (breast_cancer + moves.reindex(breast_cancer.index, fill_value=0)).clip(lower=0)
