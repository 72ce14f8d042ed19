"""``panel serve explorer`` is given the package's folder, and must not hand out its files."""

from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

import pytest

fetch = build_opener(ProxyHandler({})).open


@pytest.mark.parametrize("route", ["/", "/explorer/", "/explorer/static/", "/static/"])
def test_the_package_is_not_served(demo_server, route):
    root = demo_server.url.removesuffix("/explorer")
    fetch(f"{root}/static/js/bokeh.min.js", timeout=60).close()
    for name in ["main.py", "state.py", "styles/app.css"]:
        with pytest.raises(HTTPError, match="404"):
            fetch(root + route + name, timeout=60)
