"""Run by test_background in a process of its own: plans eight times on one pooled thread."""

import os
import runpy
import sys

from qgis_support import ROOT, Log, core, site, start_qgis

application = start_qgis()
runpy.run_path(str(ROOT / "test" / "conftest.py"))
plugin = sys.modules["revisit_planner"].classFactory(None)
plugin.initProcessing()
in_background = runpy.run_path(str(ROOT / "test" / "qgis" / "test_background.py"))["in_background"]
core.QgsApplication.setMaxThreads(1)
outcomes = [in_background(site(), Log())[0] for _ in range(8)]
print(sys.modules["pyproj"].__version__, *outcomes, flush=True)
os._exit(0)
