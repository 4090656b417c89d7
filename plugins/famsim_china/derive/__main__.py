"""Usage: python -m famsim_china.derive DATA_FOLDER [OUTPUT_FOLDER]"""

import sys
from pathlib import Path

from famsim_china import DATA
from famsim_china.derive.tables import derive

if not 2 <= len(sys.argv) <= 3:
    sys.exit(__doc__)
derive(Path(sys.argv[1]), Path(sys.argv[2]) if len(sys.argv) == 3 else DATA)
