"""``python -m mne_tvcausal`` is the command ``mne-tvcausal``."""

import sys

from .cli import main

if __name__ == "__main__":
    sys.exit(main())
