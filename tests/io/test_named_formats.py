"""Exports that announce themselves, and long tables."""

import gzip

import pandas as pd
import pytest

import hope4genes as h4g
from tests.files import put, refused

EXPECTED = {"r_A": {"G1": 10, "G2": 30}, "r_B": {"G1": 20, "G2": 40}}
PAIRS = [(sample, *pair) for sample, own in EXPECTED.items() for pair in own.items()]
ADAT = (
    "^HEADER\n!Version\t1.2\n^TABLE_BEGIN\n\t\t\tSeqId\t1-1\t2-2\n\t\t\tEntrezGeneSymbol\tG1\tG2\n"
    "Plate\tSampleId\tSampleType\t\t\t\n7\tr_A\tSample\t\t10\t30\n7\tb\tBuffer\t\t1\t2\n"
    "7\tr_B\tSample\t\t20\t40\n"
)
TABLES = {
    "ADAT": ADAT,
    "Olink, wide": "run,,,\nNPX data,,,\nAssay,G1,G2,Plate ID\nOlinkID,OID1,OID2,\n,,,\n"
    "r_A,10,30,7\nr_B,20,40,7\n,,,\nLOD,1,2,\nMissing Data freq.,0%,5%,\n",
    "Olink, long": "SampleID;Index;OlinkID;Assay;LOD;NPX\n"
    + "".join(f"{s};1;OID1;{g};0,5;{x},0\n" for s, g, x in PAIRS),
    "long": "gene,sample,anything\n" + "".join(f"{g},{s},{x}\n" for s, g, x in PAIRS),
    "PlexSet": "<Code_Summary>\nCodeClass,Name,Accession,Count\nPositive,POS_1,x,9\n"
    + "".join(f"Endogenous{1 + (s == 'r_B')}s,{g},x,{x}\n" for s, g, x in PAIRS)
    + "</Code_Summary>\n",
    "RCC Collector": "File name,,,r_A.RCC,r_B.RCC\nLane Attributes,,,,\nFOV Count,,,555,555\n"
    "Reporter Counts,,,,\nCode Class,Name,Accession,,\nPositive,POS_A,x,9,9\n"
    "Endogenous,G1,x,10,20\nEndogenous,G2,x,30,40\n",
    "MaxQuant": "Protein IDs,Gene names,Intensity,Intensity r_A,Intensity r_B,MS/MS count r_A\n"
    "P1,G1,30,10,20,1\nP2,G2,70,30,40,2\n",
    "FragPipe": "Gene,Combined Spectral Count,r_A Intensity,r_A MaxLFQ Intensity,"
    "r_B MaxLFQ Intensity\nG1,3,1,10,20\nG2,4,2,30,40\n",
    "Proteome Discoverer": "Gene,# PSMs,calc. pI,Abundance: r_A,Abundance: r_B,Abundance Ratio: x\n"
    "G1,3,5.5,10,20,2\nG2,4,7.1,30,40,1\n",
    "Proteome Discoverer, cut down": "Gene,Abundance: r_A,Abundance: r_B,"
    "Abundances (Normalized): r_A,Abundances (Normalized): r_B\nG1,1,2,10,20\nG2,3,4,30,40\n",
    "GenomeStudio": "ID_REF,r_A,Detection Pval,r_B,Detection Pval\nG1,10,0,20,0\nG2,30,1,40,0\n",
    "Cuffdiff": "gene_id,r_A_FPKM,r_A_conf_lo,r_B_FPKM,r_B_conf_lo\nG1,10,1,20,2\nG2,30,3,40,4\n",
    "limma": "gene,r_A,r_B,stat,q_value\nG1,10,20,2,0.1\nG2,30,40,1,0.2\n",
}


def read(source, **options):
    return h4g.read_expression(source, **options).to_frame().to_dict()


@pytest.mark.parametrize("end", ["\n", "\r\n"])
@pytest.mark.parametrize("content", TABLES.values(), ids=TABLES)
def test_only_samples_and_genes_are_read(tmp_path, content, end):
    assert read(put(tmp_path, content.replace("\n", end), "r.txt")) == EXPECTED


def test_a_long_frame_may_need_its_column_of_values_named():
    table = pd.DataFrame(PAIRS, columns=["sample", "gene", "x"]).assign(y=1.5)
    with refused("value_columns=, among x, y"):
        read(table)
    assert read(table, value_columns="x") == EXPECTED
    assert pd.isna(
        read(table[:-1].assign(x=0.5).iloc[[0, 1, 2, 2]], value_columns="x")["r_B"]["G2"]
    )


def test_a_long_table_under_other_headings_is_not_read_as_a_wide_one():
    table = pd.DataFrame([(f"G{i}", c, i, 1.5) for i in range(9) for c in "xy"], columns=[*"gcmn"])
    with refused("pair of g and c"):
        read(table)


def test_what_is_cut_off_is_refused(tmp_path):
    for content in (ADAT[:-4], TABLES["PlexSet"][:-20], TABLES["Olink, long"][:-9]):
        with refused("cut off"):
            read(put(tmp_path, content))


def test_cosmx_has_no_cell_0(tmp_path):
    path = put(tmp_path, "fov,cell_ID,CD3D,LYZ\n1,0,50,60\n1,1,5,0\n2,0,70,9\n2,1,4,1\n")
    assert list(found := read(path, samples_in="rows")) == ["1_1", "2_1"]
    pd.read_csv(path).iloc[:, ::-1].astype(float).to_csv(path, index=False)
    assert read(path, samples_in="rows") == found


def test_transcripts_add_up_through_a_gtf(tmp_path):
    x = 2 ** (h4g.datasets.golub().expression + 8)
    parts = pd.concat([x * 0.25, x * 0.75])
    ids = [f"ENST{i:011}.1" for i in range(len(parts))]
    lines = (
        f'1\tx\texon\t1\t9\t.\t+\t.\tgene_id "{gene}"; transcript_id "{own}";\n'
        for own, gene in zip(ids, parts.index, strict=True)
    )
    path = put(tmp_path, gzip.compress("".join(lines).encode()), "genes.gtf.gz")
    signature = h4g.datasets.golub().signature
    found = h4g.classify(parts.set_axis(ids), signature, gene_map=path).scores
    pd.testing.assert_frame_equal(found, h4g.classify(x, signature).scores)
