"""``python -m mne_tvcausal_gui``."""

import sys

from ._launch import main

sys.exit(main())
