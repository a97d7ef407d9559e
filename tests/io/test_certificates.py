"""A download from a server whose certificate is not trusted."""

import ssl
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import hope4genes as h4g
from hope4genes._io.catalogue.entries import entries
from tests.files import refused


@pytest.mark.filterwarnings("ignore::hope4genes.Hope4GenesWarning")
def test_a_bad_certificate_is_not_called_a_lost_connection(tmp_path, monkeypatch):
    pem = tmp_path / "own.pem"
    make = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=127.0.0.1"
    subprocess.run([*make.split(), "-keyout", pem, "-out", pem], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(pem)
    with HTTPServer(("127.0.0.1", 0), BaseHTTPRequestHandler) as server:
        server.socket = context.wrap_socket(server.socket, server_side=True)
        url = f"https://127.0.0.1:{server.server_port}/markers.tsv"
        entry = entries()["cms"]._replace(recipe="authors_file", url=url, files=((url, "0"),))
        monkeypatch.setitem(entries(), "cms", entry)
        monkeypatch.setenv("HOPE4GENES_MODELS", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("HOPE4GENES_OFFLINE")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        with refused("certificate is not trusted.*REQUESTS_CA_BUNDLE"):
            h4g.read_signature("cms")
        server.shutdown()
