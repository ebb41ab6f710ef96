import functools
import http.server
import threading

import pandas as pd
import pytest

import cpreport as cp
from cpreport.data import examples


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Serves a folder on loopback as the source of the download, and logs the requests."""
    folder, requests = tmp_path / "served", []
    folder.mkdir()

    class Handler(http.server.SimpleHTTPRequestHandler):
        def log_request(self, *_):
            requests.append(self.path)

    httpd = http.server.HTTPServer(("127.0.0.1", 0), functools.partial(Handler, directory=folder))
    threading.Thread(target=httpd.serve_forever, daemon=True).start()
    monkeypatch.setattr(examples, "HONG_KONG_URL", f"http://127.0.0.1:{httpd.server_port}/hk")
    monkeypatch.setenv("CPREPORT_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("CPREPORT_DATA", raising=False)
    yield folder / "hk", requests
    httpd.shutdown()
    httpd.server_close()


def test_hong_kong_equals_the_csv(shared_data):
    expected = pd.read_csv(shared_data / "hong_kong.csv", parse_dates=["date"])
    pd.testing.assert_frame_equal(cp.load_example("hong-kong"), expected, check_dtype=False)


def test_download_happens_once(shared_data, server):
    source, requests = server
    source.write_bytes((shared_data / "hk_data.RData").read_bytes())
    assert len(cp.load_example("hong-kong")) == len(cp.load_example("hong-kong")) == 730
    assert requests == ["/hk"]


def test_a_wrong_download_is_not_kept(server, tmp_path):
    server[0].write_bytes(b"something else")
    with pytest.raises(cp.InputError, match="failed its checksum"):
        cp.load_example("hong-kong")
    assert not list((tmp_path / "cache").iterdir())


def test_without_the_source_it_says_where_to_put_the_file(server):
    with pytest.raises(cp.InputError, match=r"put it in .*cache or in a folder that CPREPORT_DATA"):
        cp.load_example("hong-kong")
