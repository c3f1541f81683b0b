"""Starts the frozen app."""

import os
import sys

try:
    from stageapp.cli import main
    from stageapp.paths import cache_folder
except KeyboardInterrupt:
    sys.exit(130)

if sys.platform == "linux":
    # The loader has read this already. A browser that we start must not get our libraries.
    os.environ["LD_LIBRARY_PATH"] = os.environ.pop("LD_LIBRARY_PATH_ORIG", "")
    # The desktop's own plugins are built for another Qt.
    os.environ.pop("QT_PLUGIN_PATH", None)
    os.environ.pop("QT_QPA_PLATFORM_PLUGIN_PATH", None)

# Keeps the list of fonts from one start to the next, apart from any other matplotlib's.
os.environ["MPLCONFIGDIR"] = str(cache_folder() / "matplotlib")

sys.exit(main())
