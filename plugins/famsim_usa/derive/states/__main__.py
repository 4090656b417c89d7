"""Usage: python -m famsim_usa.derive.states DATA_FOLDER [OUTPUT_FOLDER]"""

import sys
from pathlib import Path

from famsim_usa import DATA
from famsim_usa.derive.states.both import derive

if not 2 <= len(sys.argv) <= 3:
    sys.exit(__doc__)
derive(Path(sys.argv[1]), Path(sys.argv[2]) if len(sys.argv) == 3 else DATA)
