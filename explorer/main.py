"""What ``panel serve explorer`` runs for each visitor.

Panel loads this file under a made-up module name, so the app is imported as installed.
"""

import sys

from explorer.server.page import build_page

build_page(sys.argv[1:]).servable(title="Brain network explorer", location=False)
