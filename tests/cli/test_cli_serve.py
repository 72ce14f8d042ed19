import signal
import socket
import subprocess
import sys
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

import pytest
from panel.command.serve import Serve

fetch = build_opener(ProxyHandler({})).open


@pytest.fixture
def port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@pytest.fixture
def started(monkeypatch):
    """What Panel would have been started with."""
    calls = []
    monkeypatch.setattr(Serve, "invoke", lambda _, options: calls.append(options))
    return calls


@pytest.mark.parametrize("data", ["study", "--data study"])
def test_data_reach_the_app_and_other_options_reach_panel(lvgm, started, port, data):
    lvgm(f"serve {data} --basic-auth pw --atlas power264 --port {port} --cookie-secret=s")
    (options,) = started
    assert options.args == ["--data=study", "--atlas=power264"]
    assert (options.basic_auth, options.cookie_secret) == ("pw", "s")
    assert (options.address, options.port, options.show) == ("localhost", port, True)
    assert options.allow_websocket_origin == [f"localhost:{port}", f"127.0.0.1:{port}"]


@pytest.mark.parametrize(
    ("line", "status", "cause"),
    [
        ("nowhere", 1, "no file or folder nowhere"),
        ("nilearn:adhd", 2, "in the Data tab"),
        ("study --data study", 2, "once"),
        ("--atlas power264", 2, "needs DATA"),
        ("--prot 1", 2, "--prot"),
        ("--basic-auth missing.json", 1, "no file missing.json"),
        ("study other.py", 2, "one DATA"),
    ],
)
def test_mistakes_start_no_server(refusal, started, line, status, cause):
    assert cause in refusal(f"serve {line}", status=status)
    assert not started


def test_a_busy_port_is_one_line(refusal, started):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        line = f"serve --address 127.0.0.1 --port {busy.getsockname()[1]}"
        assert "in use" in refusal(line, status=1)


def test_the_real_server_has_the_app_at_its_root_and_no_source(study, port, request, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(request.config.rootpath))
    command = [sys.executable, "-m", "explorer.cli", "serve", "study", "--no-browser"]
    command += ["--address", "127.0.0.1", "--port", str(port)]
    url = f"http://127.0.0.1:{port}/"
    # A shell's background jobs ignore Ctrl-C, and a child inherits that unless there is a handler.
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, usual))
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            assert any("process id" in line for line in server.stderr)
            with fetch(url, timeout=60) as page:
                assert page.url == url
                assert "<title>Brain network explorer</title>" in page.read().decode()
            for path in ["main.py", "static/main.py", "explorer/app.py", "study/sub-1.csv"]:
                with pytest.raises(HTTPError, match="404"):
                    fetch(url + path, timeout=60)
            if sys.platform == "win32":
                pytest.skip("the rest needs Ctrl-C, which Windows cannot send to one process")
            server.send_signal(signal.SIGINT)
            assert "Traceback" not in server.communicate(timeout=60)[1]
            assert server.returncode == 0
        finally:
            server.kill()
