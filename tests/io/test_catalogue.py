import hashlib
import re
import runpy
import threading
import tomllib
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import hope4genes as h4g
from hope4genes._io.catalogue import download, entries, recipes
from hope4genes._io.catalogue.entries import entry_from
from hope4genes._io.catalogue.recipes import cell_atlas
from hope4genes._shipped import shipped
from hope4genes._tasks.load import stored_model
from hope4genes.cli import run
from tests import simulate
from tests.files import refused
from tests.simulate import classify, quietly

MODELS = h4g.models()
X, SIGNATURE, _ = simulate.cohort()
CONTENT = h4g.Signature(SIGNATURE).to_frame().to_csv(sep="\t", index=False).encode()


@pytest.mark.parametrize("name", MODELS.index[MODELS["source"] == "shipped"])
def test_each_shipped_model_is_what_the_catalogue_says(name):
    row = MODELS.loc[name]
    is_trained = row["kind"] == "trained"
    model = stored_model(name) if is_trained else h4g.read_signature(name)
    assert "; ".join(model.classes) == row["classes"] and row.str.len().all()
    if is_trained:
        return
    table = model.to_frame()
    kind = "tree" if "parent" in table else "markers" if "class" in table else "profiles"
    assert kind == row["kind"]


def test_they_add_at_most_8_mb():
    assert sum(path.stat().st_size for path in shipped("models").glob("*.*")) < 8e6


@pytest.mark.parametrize("name", ["immune", "cell-type"])
def test_blood_cells_get_their_lineage(name):
    blood = h4g.datasets.pbmc()
    calls = classify(blood.expression, name).calls
    calls = calls.get("level_1", calls["prediction"]).str.rstrip("s")
    for label in "TB":
        assert (calls[blood.labels == label] == f"{label} cell").mean() > 0.6


def test_cells_with_neither_programme_are_in_g0():
    markers = h4g.read_signature("cell-cycle")
    phase = np.resize(["G0/G1", "G0/G1", "G1/S", "G2/M"], 100)
    is_on = [[p != "G0/G1" and gene in markers[p] for p in phase] for gene in markers["G0/G1"]]
    x = np.random.default_rng(0).normal(5, 1, (len(is_on), 100)) + 1.5 * np.array(is_on)
    calls = classify(pd.DataFrame(x, markers["G0/G1"]), "cell-cycle").calls
    assert calls["prediction"].tolist() == phase.tolist()


def test_profiles_serve_one_sample_a_reference_and_fractions():
    table = h4g.read_signature("tissue").to_frame().set_index("gene")
    result = classify(table["Liver"], reference="tissue")
    assert result.calls["prediction"].item() == "Liver" and result.provenance["model"] == "tissue"
    mixture = np.expm1(table * np.log(2))[["Liver", "Lung"]] @ [0.3, 0.7]
    shares = h4g.estimate_fractions(mixture, "tissue").fractions.iloc[0]
    assert shares[["Liver", "Lung"]].tolist() == pytest.approx([0.3, 0.7])


def test_the_name_version_and_citation_reach_a_reference_and_the_report(tmp_path):
    x = h4g.datasets.pbmc().expression.iloc[:, :60]
    quietly(h4g.fit_reference, x, h4g.read_signature("immune")).save(tmp_path / "r.h4g")
    result = classify(x, reference=tmp_path / "r.h4g")
    h4g.plot.report(result, tmp_path / "r.html")
    credit = "immune (Pegasus 1.10.2; Li et al. 2020)"
    assert credit in repr(result) and f"The model was {credit}" in (tmp_path / "r.html").read_text()


def test_a_file_goes_before_a_name_and_a_slip_gets_suggestions(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("immune").write_bytes(CONTENT)
    Path("lung").mkdir()
    assert h4g.read_signature("immune").classes == ("A", "B", "C")
    assert h4g.read_signature("lung") == h4g.read_signature("LUNG")
    with refused("no file or model pam5. Did you mean pam50"):
        h4g.read_signature("pam5")
    assert run(["classify", "none.tsv", "liver"]) == 2
    assert "liver-hoshida or liver-chiang? `hope4genes models`" in capsys.readouterr().err


def test_the_command_lists_and_describes(capsys):
    assert run(["models"]) == 0
    lines = capsys.readouterr().out.splitlines()
    listed = [line.split()[0] for line in lines if re.match(r"  \S", line)]
    assert sorted(listed) == sorted(MODELS.index)
    start = lines.index("Eye cancer")
    assert "uveal-melanoma" in lines[start + 1] and "Class 1; Class 2" in lines[start + 2]
    assert run(["models", "myeloma"]) == 0
    out = capsys.readouterr().out
    assert "PMID 16728703" in out and "Untested" in out


@pytest.fixture
def server(tmp_path, monkeypatch):
    """The model `cms` comes from here. It answers with `status`, `body` and a claimed `length`."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            found.requests.append((self.path, self.headers["Content-Length"]))
            self.send_response(found.first.pop() if found.first else found.status)
            self.send_header("Content-Length", str(found.length))
            self.end_headers()
            self.wfile.write(found.body)

    with HTTPServer(("127.0.0.1", 0), Handler) as found:
        found.status, found.body, found.length, found.requests = 200, CONTENT, len(CONTENT), []
        found.first = []
        found.url = f"http://127.0.0.1:{found.server_port}/abc/markers.tsv"
        found.folder = tmp_path / "cache"
        files = ((found.url, hashlib.sha256(CONTENT).hexdigest()),)
        entry = entries()["cms"]._replace(recipe="authors_file", url=found.url, files=files)
        monkeypatch.setitem(entries(), "cms", entry)
        monkeypatch.setenv("HOPE4GENES_MODELS", str(found.folder))
        monkeypatch.setattr(download, "_WAITS_SECONDS", (0, 0))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("HOPE4GENES_OFFLINE")
        threading.Thread(target=found.serve_forever, args=(0.01,), daemon=True).start()
        yield found
        found.shutdown()


def test_the_first_use_says_what_it_fetches_and_later_ones_fetch_nothing(server, monkeypatch):
    assert "cms" in h4g.models().index and not server.requests
    with pytest.warns(h4g.Hope4GenesWarning, match=f"cms from {server.url} .*licence is GPL-3"):
        first = h4g.classify(X, "cms")
    assert [path.name for path in server.folder.iterdir()] == ["markers.tsv"]
    monkeypatch.setenv("HOPE4GENES_OFFLINE", "1")
    assert h4g.classify(X, "cms").provenance == first.provenance
    assert server.requests == [("/abc/markers.tsv", None)]
    assert_frame_equal(first.calls.drop(columns="remark"), h4g.classify(X, SIGNATURE).calls)


def test_fetching_ahead_of_time_outlasts_a_busy_server(server):
    server.first = [503, 503]
    assert run(["models", "cms", "--fetch"]) == 0
    assert len(server.requests) == 3 and (server.folder / "markers.tsv").read_bytes() == CONTENT


def test_the_atlas_is_built_once_from_its_files(server, monkeypatch):
    genes = ["ALB", "KRT5", "CD3E", "MS4A1", "COL1A1"]
    lines = ["official gene symbol\tcell type", *(f"{gene}\tMast cells" for gene in genes)]
    server.body = "\n".join(lines).encode()
    server.length, files = len(server.body), [(server.url, hashlib.sha256(server.body).hexdigest())]
    monkeypatch.setitem(entries(), "cell-atlas", entries()["cell-atlas"]._replace(files=(*files,)))
    built = quietly(h4g.read_signature, "cell-atlas").to_frame().set_index("gene")
    lift = built.loc[genes, "mast cell"] - simulate.atlas("cell-type").loc[genes, "mast cell"]
    assert lift.tolist() == pytest.approx([0.3] * 5, abs=0.1)
    (server.folder / "markers.tsv").unlink()
    cell_atlas.make.cache_clear()
    assert_frame_equal(cell_atlas.make(entries()["cell-atlas"]).to_frame().set_index("gene"), built)
    assert len(server.requests) == 1


def test_without_a_folder_of_its_own_it_uses_the_users_cache(server, monkeypatch, tmp_path):
    monkeypatch.delenv("HOPE4GENES_MODELS")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    quietly(h4g.read_signature, "cms")
    assert (tmp_path / "hope4genes/markers.tsv").read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("trouble", "words"),
    [
        ({"status": 404}, "answered 404"),
        ({"body": CONTENT.lower()}, "wrong checksum"),
        ({"body": CONTENT[:99]}, "broke off|wrong checksum"),
        ({"closed": True}, "no connection"),
        ({"offline": True}, "HOPE4GENES_OFFLINE"),
    ],
)
def test_a_failure_gives_the_address_and_the_folder(server, monkeypatch, trouble, words):
    vars(server).update(trouble)
    if "closed" in trouble:
        server.shutdown()
        server.server_close()
    monkeypatch.setenv("HOPE4GENES_OFFLINE", str(int("offline" in trouble)))
    with refused(f"({words}).*{server.url}.*{server.folder}"):
        classify(X, "cms")
    assert list(server.folder.glob("*")) == []


def test_a_file_placed_by_hand_is_used_only_if_its_checksum_is_right(server):
    server.folder.mkdir()
    (path := server.folder / "markers.tsv").write_bytes(CONTENT)
    assert h4g.read_signature("cms").classes == ("A", "B", "C")
    path.write_bytes(CONTENT + b"\n")
    with refused("wrong checksum, so remove that file"):
        h4g.read_signature("cms")
    assert not server.requests


TRAINED_RECIPE = """
import hope4genes as h4g
from tests import simulate

def make(entry):
    markers = h4g.read_signature("breast-er")
    tumours = simulate.tumours("BRCA", markers, markers.classes * 10)
    return h4g.fit_reference(tumours, labels=["luminal", "basal"] * 10)
"""
ATLAS_RECIPE = """
import hope4genes as h4g
from hope4genes._data.card import Card
from hope4genes._data.centroids import Centroids

def make(entry):
    blood = h4g.datasets.pbmc()
    means = blood.train_expression.T.groupby(blood.train_labels + " cell").mean().T
    parents = {"T cell": "lymphocyte", "B cell": "lymphocyte", "NK cell": "lymphocyte"}
    return Centroids(means, card=Card(parents=parents))
"""
ENTRIES = """
[our-breast]
recipe = "our_breast"
kind = "trained"
classes = ["basal", "luminal"]
home = ["BRCA"]
version = "1.0"
meanings = { luminal = "It has the oestrogen receptor." }

[our-blood]
recipe = "our_blood"
kind = "profiles"
classes = ["T cell", "B cell", "NK cell", "Monocyte cell", "Dendritic cell"]
of_cells = true
"""


def test_a_model_is_added_by_one_recipe_and_one_entry(tmp_path, monkeypatch):
    (tmp_path / "our_breast.py").write_text(TRAINED_RECIPE)
    (tmp_path / "our_blood.py").write_text(ATLAS_RECIPE)
    monkeypatch.setattr(recipes, "__path__", [*recipes.__path__, str(tmp_path)])
    for name, fields in tomllib.loads(ENTRIES).items():
        monkeypatch.setitem(entries(), name, entry_from(name, fields))

    markers = h4g.read_signature("breast-er")
    tumours = simulate.tumours("BRCA", markers, markers.classes, seed=5)
    tumours["brain"] = simulate.tumours("GBM", markers, markers.classes)["s0"]
    result = classify(tumours, "our-breast", model_version="1.0")
    assert result.calls["prediction"].tolist()[:2] == ["luminal", "basal"]
    assert result.calls["flag"].tolist() == ["none", "none", "unknown"]
    assert result.provenance["model"] == "our-breast"
    with refused("is a trained model"):
        h4g.read_signature("our-breast")

    blood = h4g.datasets.pbmc()
    calls = classify(blood.expression, "our-blood").calls[blood.labels == "B"]
    assert calls["level_1"].mode().item() == "lymphocyte"
    assert calls["ontology_id"].mode().item() == "CL:0000236"


def test_no_code_outside_the_catalogue_knows_a_models_name():
    plain_words = {"tissue", "lung", "brain", "bladder", "immune", "glioblastoma"}
    names = "|".join(name for name in MODELS.index if name not in plain_words)
    for path in Path(h4g.__file__).parent.rglob("*.py"):
        if "_files" not in path.parts:
            code = re.sub(r">>> .*", "", path.read_text("utf-8"))
            assert not re.search(rf"[\"']({names})[\"']", code), path


def gate(figures):
    path = Path(__file__).parents[2] / "benchmarks/gate.py"
    if not path.exists():
        pytest.skip("The benchmarks are not beside these tests.")
    return runpy.run_path(str(path))["faults_of"](figures)


@pytest.mark.parametrize("name", MODELS.index)
def test_a_model_passes_the_gate_or_says_that_it_is_untested(name):
    card = entries()[name].card
    assert card.is_untested == (not card.figures) == card.validation.startswith("Untested")
    if card.figures:
        assert gate(card.figures) == []
        assert f"{card.figures['cohort']:.0f}%" in card.validation


@pytest.mark.parametrize(
    "change", [{"alone": 55}, {"right of those": 89}, {"noise": 2, "other organs": 3}]
)
def test_the_gate_can_fail(change):
    assert len(gate(entries()["pam50"].card.figures | change)) == 1


@pytest.mark.parametrize("name", ["Kidney cells", "breast-smid"])
def test_a_withdrawn_model_names_what_to_use(name):
    with refused("withdrawn.*Use (cell-atlas|pam50)"):
        classify(X, name)
