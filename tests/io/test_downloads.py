"""What the big sources hand out is read as it comes."""

import gzip
import io
import tarfile

import anndata
import h5py
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import sparse
from scipy.io import mmwrite

import hope4genes as h4g
from tests.files import put, refused

pytestmark = pytest.mark.filterwarnings("ignore::hope4genes.Hope4GenesWarning")

MARKERS = {"T": ["CD3D", "CD3E", "IL7R"], "B": ["CD79A", "MS4A1", "CD19"]}
GENES = [*MARKERS["T"], *MARKERS["B"], "ACTB", "GAPDH"]
SAMPLES = [f"s-{j}" for j in range(12)]
IS_HIGH = np.equal.outer([0, 0, 0, 1, 1, 1, 2, 2], np.arange(12) % 2)
COUNTS = pd.DataFrame(np.random.default_rng(0).poisson(60 + 900 * IS_HIGH), GENES, SAMPLES)
TPM = COUNTS + 0.25
# Gene i has i + 1 transcripts, with equal shares.
MAP = pd.DataFrame(
    [(f"tx{i}.{k}", f"g{i}", gene) for i, gene in enumerate(GENES) for k in range(i + 1)],
    columns=["transcript_id", "gene_id", "gene_name"],
)
BY_TRANSCRIPT = TPM.div(np.arange(8) + 1, axis=0).loc[MAP.gene_name].set_axis(MAP.transcript_id)


def read(source, **options):
    return h4g.read_expression(source, **options).to_frame().rename_axis(None)


def assert_called_as(source, plain, **options):
    found, expected = h4g.classify(source, MARKERS, **options), h4g.classify(plain, MARKERS)
    assert sorted(found.scores.index) == sorted(plain.columns)
    assert np.allclose(found.scores.loc[plain.columns], expected.scores)
    return found


def codes(result):
    return [code for kind in result.provenance["codes"].values() for code in kind]


def write_salmon(folder):
    for sample in SAMPLES:
        (folder / sample).mkdir(parents=True)
        for name, table in (("quant.sf", BY_TRANSCRIPT), ("quant.genes.sf", TPM)):
            columns = {"Length": 900, "EffectiveLength": 7.5, "TPM": table[sample], "NumReads": 3}
            pd.DataFrame(columns).rename_axis("Name").to_csv(folder / sample / name, sep="\t")
    (folder / "stringtie").mkdir()
    put(folder / "stringtie", "Gene ID\tFPKM\tTPM\tCoverage\nCD3D\t1\t2\t3\n", "s-0.abundance.txt")


@pytest.mark.parametrize(
    ("name", "header"), [("salmon_tx2gene.tsv", False), ("salmon.merged.tx2gene.tsv", True)]
)
def test_salmons_transcripts_add_up_by_the_folders_own_map(tmp_path, name, header):
    write_salmon(tmp_path)
    MAP.to_csv(tmp_path / name, sep="\t", header=header, index=False)
    for source in (tmp_path, tmp_path / "*/quant.sf"):
        assert "own_gene_map" in codes(assert_called_as(source, TPM))
    for source in ("s-3", "s-3/quant.sf"):
        one = h4g.read_expression(tmp_path / source)
        assert one._annotations["gene_name"] == list(MAP.gene_name) and not one._log.warnings
        assert list(one.samples) == ["s-3"]


def test_without_a_map_salmons_own_genes_are_read(tmp_path):
    write_salmon(tmp_path)
    assert_frame_equal(read(tmp_path)[SAMPLES], TPM)
    with refused("GTF or GFF3"):
        h4g.classify(TPM.set_axis([f"ENST{i:011}" for i in range(8)]), MARKERS)


def test_nf_cores_merged_table_is_read_from_its_folder_or_the_one_above(tmp_path):
    write_salmon(tmp_path / "star_salmon")
    for name, table in (("gene_tpm", TPM * 2), ("gene_counts", COUNTS)):
        table = table.rename_axis("gene_name").reset_index().rename_axis("gene_id")
        table = table.rename(index="g{}".format)
        table.to_csv(tmp_path / f"star_salmon/salmon.merged.{name}.tsv", sep="\t")
    for folder in (tmp_path, tmp_path / "star_salmon"):
        assert_called_as(folder, TPM * 2)
    (tmp_path / "kallisto").mkdir()
    put(tmp_path / "kallisto", "", "kallisto.merged.gene_tpm.tsv")
    with refused("several of nf-core's results: kallisto/"):
        read(tmp_path)


@pytest.mark.parametrize("ending", ["gff3", "gff3.gz", "gff"])
def test_ensembls_gff3_names_a_gene_only_as_the_parent(tmp_path, ending):
    place = "1\thavana\t{}\t1\t9\t.\t+\t.\t"
    lines = ["##gff-version 3"]
    for tx, gene, name in MAP.itertuples(index=False):
        lines += [
            f"{place.format('mRNA')}ID=transcript:{tx};Parent=gene:{gene};Name=X-201;"
            f"transcript_id={tx}",
            f"{place.format('exon')}Parent=transcript:{tx};Name=ENSE1",
            f"{place.format('gene')}ID=gene:{gene};gene_id={gene};Name={name}",
        ]
    content = "\r\n".join(lines).encode()
    path = put(tmp_path, gzip.compress(content) if "gz" in ending else content, f"genes.{ending}")
    assert_called_as(BY_TRANSCRIPT, TPM, gene_map=path)


def file_id(j, letter="a"):
    return f"{letter * 6}{j:02}-0000-4000-8000-000000000000"


def write_cart(folder):
    """Returns the sample sheet."""
    rows = []
    for j, sample in enumerate(SAMPLES):
        own, name = folder / file_id(j), f"{file_id(j, 'b')}.rna_seq.augmented_star_gene_counts.tsv"
        own.mkdir(parents=True)
        head = "# gene-model: GENCODE v36\ngene_id\tunstranded\ttpm_unstranded\nN_unmapped\t9\t\n"
        put(own, head + "".join(f"{gene}\t5\t{n}\n" for gene, n in TPM[sample].items()), name)
        put(own, "id\tnotes\n1\tPrior malignancy\n", "annotations.txt")
        rows.append((own.name, name, f"case{j}", sample, "TB"[j % 2]))
    put(folder, "id\tfilename\tmd5\tsize\tstate\nx\ty\tz\t400\tvalidated\n", "MANIFEST.txt")
    return pd.DataFrame(rows, columns=["File ID", "File Name", "Case ID", "Sample ID", "Type"])


def write_sheet(sheet, folder):
    return put(folder, sheet.to_csv(sep="\t", index=False), "gdc_sample_sheet.2026-01-01.tsv")


@pytest.mark.parametrize("form", ["inside", "beside", "above", "packed", "packed with its folder"])
def test_a_cart_is_named_by_its_sample_sheet(tmp_path, form):
    source = cart = tmp_path / "gdc_download"
    sheet = write_sheet(write_cart(cart)[::-1], cart if form == "inside" else tmp_path)
    if form == "above":
        source = tmp_path
    if form.startswith("packed"):
        with tarfile.open(source := tmp_path / "cart.tar.gz", "w:gz") as archive:
            archive.add(cart, "." if form == "packed" else "gdc_download")
    result = assert_called_as(source, TPM)
    assert h4g.evaluate(result, f"{sheet}:Type").accuracy == 1


def test_a_cart_without_its_whole_sheet_keeps_file_ids(tmp_path):
    sheet = write_cart(tmp_path / "cart")
    assert list(read(tmp_path / "cart")) == list(sheet["File ID"])
    sheet.loc[1, "Sample ID"] = "s-0"
    write_sheet(sheet[:3], tmp_path)
    found = h4g.read_expression(tmp_path / "cart")
    assert list(found.samples[:4]) == ["s-0_aaaaaa00", "s-0_aaaaaa01", "s-2", file_id(3)]
    assert "does not list 9 files" in found._log.warnings[0]
    assert list(read(tmp_path / "cart" / file_id(2) / sheet["File Name"][2])) == ["s-2"]


def test_an_archive_writes_nothing_outside_its_folder_and_is_named_in_errors(tmp_path):
    path = tmp_path / "a.tar"
    with tarfile.open(path, "w") as archive:
        for name in (f"{'../' * 20}{tmp_path}/out.tsv", "a.tsv", "b.tsv"):
            content = TPM["s-0"].rename("TPM").to_csv().encode()
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    assert list(read(path)) == ["a", "b"]
    assert [file.name for file in tmp_path.iterdir()] == ["a.tar"]
    with refused("cut.tar is damaged or cut off"):
        read(put(tmp_path, path.read_bytes()[:600], "cut.tar"))
    tarfile.open(path, "w").close()
    with refused("a.tar is an archive with no files of one sample each"):
        read(path)


def test_probes_are_refused_with_their_platform(tmp_path):
    top = '!Series_title\t"x"\n!Series_platform_id\t"GPL96"\n!Series_platform_id\t"GPL97"\n'
    top += '!Sample_platform_id\t"GPL97"\n!series_matrix_table_begin\n'
    probes = TPM.set_axis([f"{i}_at" for i in range(8)]).rename_axis("ID_REF")
    path = put(tmp_path, top + probes.to_csv(sep="\t") + "!series_matrix_table_end\n")
    for source in (path, h4g.read_expression(path)):
        with refused("those of GPL97.*gene_map="):
            h4g.classify(source, MARKERS)
    assert_called_as(path, TPM, gene_map=dict(zip(probes.index, GENES, strict=True)))


@pytest.mark.parametrize("prefix", ["", "GSM1_"])
def test_parse_has_cells_in_rows_even_if_the_matrix_is_square(tmp_path, prefix):
    square, folder = COUNTS.iloc[:, :8], tmp_path / "DGE_unfiltered"
    folder.mkdir()
    mmwrite(folder / f"{prefix}count_matrix.mtx", sparse.coo_matrix(square.T.to_numpy()))
    genes = "".join(f"g{i},{gene},hg38\n" for i, gene in enumerate(GENES))
    put(folder, f"gene_id,gene_name,genome\n{genes}", f"{prefix}all_genes.csv")
    cells = "bc_wells,sample\n" + "".join(f"{cell},x\n" for cell in square)
    put(folder, cells, f"{prefix}cell_metadata.csv")
    assert_frame_equal(read(folder), square, check_dtype=False)
    assert "DGE_filtered" in h4g.read_expression(folder)._log.warnings[0]
    put(folder, cells + "extra,x\n", f"{prefix}cell_metadata.csv")
    with refused("9 cells and 8 genes"):
        read(folder)


def test_loom_and_its_layers(tmp_path):
    with h5py.File(path := tmp_path / "a.loom", "w") as file:
        file["matrix"], file["layers/spliced"] = COUNTS.to_numpy("f4"), COUNTS.to_numpy("u2") // 2
        file["row_attrs/Accession"] = np.array([f"g{i}" for i in range(8)], "S")
        file["row_attrs/Gene"] = np.array(GENES, "S")
        file["col_attrs/CellID"] = np.array(SAMPLES, h5py.string_dtype())
    assert_frame_equal(read(path), COUNTS, check_dtype=False)
    assert_frame_equal(read(path, layer="spliced"), COUNTS // 2, check_dtype=False)
    with refused("Its layers are: spliced"):
        read(path, layer="other")


def test_rhapsodys_antibodies_are_no_genes(tmp_path):
    genes = COUNTS.rename(index="{}|NM_1.1|Reference_end".format)
    bound = COUNTS[:2].iloc[:, ::-1].set_axis(SAMPLES, axis=1)
    bound = bound.rename(index="{0}:UCHT1|{0}|AHS0231|pAbO".format)
    both = pd.concat([bound, genes])
    for table in (both, both.T.rename_axis("Cell_Index")):
        assert_called_as(put(tmp_path, table.to_csv()), COUNTS)
    assert read(bound).shape == (2, 12)


@pytest.mark.parametrize("joint", ["|", " ", ", "])
def test_somascans_complexes_match_each_of_their_genes(tmp_path, joint):
    names = "\t".join([f"CD3G{joint}CD3D", *GENES[1:]])
    lines = ["^HEADER", "^TABLE_BEGIN", f"\t\tEntrezGeneSymbol\t{names}", "PlateId\tSampleId\t"]
    lines += [f"p\t{sample}\t\t" + "\t".join(map(str, TPM[sample])) for sample in SAMPLES]
    assert_called_as(put(tmp_path, "\n".join(lines), "a.adat"), TPM)


@pytest.fixture
def scaled():
    """As scanpy's tutorial leaves it."""
    logs = np.log1p(COUNTS.T)
    with pd.option_context("future.infer_string", False):
        obs, var = (pd.DataFrame(index=pd.Index(n, dtype=object)) for n in (SAMPLES, GENES))
        adata = anndata.AnnData(logs.to_numpy(), obs, var, layers={"counts": COUNTS.T.to_numpy()})
        adata.raw = adata.copy()
        adata.X = ((logs - logs.mean()) / logs.std()).to_numpy()
        yield adata


def test_a_scaled_x_gives_way_to_raw_or_else_to_the_counts(scaled, tmp_path):
    scaled.write_h5ad(path := tmp_path / "a.h5ad")
    for source in (scaled, path):
        assert np.allclose(read(source), np.log1p(COUNTS))
        assert np.allclose(read(source, use_raw=False).T, scaled.X)
    assert "scaled_x" in codes(h4g.classify(scaled, MARKERS))
    scaled.raw = scaled.copy()
    assert np.allclose(read(scaled), COUNTS)


def test_one_cell_of_a_scaled_whole_is_known_by_scanpys_column(scaled):
    scaled.var["std"] = 1.0
    assert np.allclose(read(scaled[:1]), np.log1p(COUNTS)[["s-0"]])


def test_logs_that_go_below_zero_are_not_scaled(scaled):
    scaled.X = np.random.default_rng(0).normal(np.linspace(-4, 4, 8), 1, (12, 8))
    assert np.allclose(read(scaled).T, scaled.X)


BODY = TPM.iloc[:, :4].to_csv(header=False)
PLAIN, JOINED = ["a", "b", "c", "d"], ["T_1", "T_2", "N_1", "N_2"]


@pytest.mark.parametrize(
    ("top", "samples"),
    [
        ("gene,T,T,N,N\n,a,b,c,d\n", PLAIN),
        ("gene,T,,N,\n,a,b,c,d\n", PLAIN),
        ("sample,a,b,c,d\ngene,T,T,N,N\n", PLAIN),
        ("group,T,T,N,N\nsample,a,b,c,d\ngene,,,,\n", PLAIN),
        ("gene,T,T,N,N\n,1,2,1,2\n", JOINED),
        (",T,,N,\ngene,x,y,x,y\n", ["T_x", "T_y", "N_x", "N_y"]),
        ("sample,a,b,c,d\nage,50,61,72,43\nsex,F,M,NA,M\n", PLAIN),
        ("gene,a,b,c,d\nsex,F,M,F,M\nbatch,1,1,2,2\nstage,I,II,I,I\n", PLAIN),
    ],
)
def test_two_rows_of_headings_and_attributes(tmp_path, top, samples):
    assert_frame_equal(read(put(tmp_path, top + BODY)), TPM.iloc[:, :4].set_axis(samples, axis=1))


@pytest.mark.parametrize(
    "top", ["gene,a,a,b,b\n,TPM,counts,TPM,counts\n", ",a,,b,\ngene,Mean,SD,Mean,SD\n"]
)
def test_measures_under_a_sample_are_no_samples(tmp_path, top):
    with refused("several columns for each sample"):
        read(put(tmp_path, top + BODY))


def test_two_headings_over_a_table_whose_names_come_last(tmp_path):
    lines = ("gene,T,T,N,N\n,x,y,x,y\n" + BODY).splitlines()
    turned = "".join(",".join(line.split(",")[::-1]) + "\n" for line in lines)
    assert list(read(put(tmp_path, turned))) == ["N_y", "N_x", "T_y", "T_x"]


def test_no_gene_is_taken_for_an_attribute(tmp_path):
    with refused("line 3, holds 'low'"):
        read(put(tmp_path, "gene,a,b,c,d\nLYZ,1,2,3,4\nCD14,low,low,low,low\n" + BODY))


@pytest.mark.parametrize("adapt", [False, True])
def test_z_scores_cannot_show_a_tissue_of_origin(adapt):
    genes = h4g.datasets.pbmc().expression.index
    values = pd.DataFrame(np.random.default_rng(0).normal(size=(len(genes), 12)), genes, SAMPLES)
    with refused(r"z-scores.*absolute levels\. Give the counts.*centred\.$"):
        h4g.classify(values, "cancer-type", adapt=adapt)
