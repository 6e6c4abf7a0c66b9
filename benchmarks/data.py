"""Where the public feeds and benchmark instances are. docs/benchmarks.md says how to get them."""

import os
from pathlib import Path

DATA = Path(os.environ.get("SDVSP_DATA") or Path(__file__).parents[2] / "shared" / "data")
