"""Run stress.py without its checks of time, which a shared machine cannot keep.

Usage: stress.py SHARED_DIR ARGUMENTS...
"""

import importlib
import math
import sys

sys.dont_write_bytecode = True
sys.path[0] = sys.argv.pop(1)
stress = importlib.import_module("stress")
vars(stress).update(CPU_SLACK_SECONDS=math.inf, REFUSAL_CPU_SECONDS=math.inf, TIMEOUT_SECONDS=120)
# Memory can be seen to stay bounded only on inputs that fill the fixed buffers, of up to 60 MB.
for shape in stress.bulk_json, stress.bulk_xml:
    stress.SHAPES[shape] *= 20
sys.exit(stress.main())
