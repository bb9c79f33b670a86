"""How many significant leads hold under another reference and in both halves.

The real recordings need MNE_TVCAUSAL_TEST_DATA.
"""

import os
import warnings
from pathlib import Path

import mne
import pandas as pd

import mne_tvcausal as tvc

N_HEADS = 30
CHANNELS = "F3 Fz F4 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8"


def report(name, table):
    counts = {
        "leads": len(table),
        "hold under another reference": sum(table.reference == "holds"),
        "reverse there": sum(table.reference == "reverses"),
        "hold in both halves": sum(table.halves == "holds"),
        "reverse in one": sum(table.halves == "reverses"),
    }
    print(
        f"{name}: " + ", ".join(f"{n} {what}" for what, n in counts.items()), flush=True
    )


def main():
    leads = tvc.Analysis(measure="direction_test")
    planted = leads.replace(channels=["C3", "C4"], events=["trial"], tmin=1, tmax=2)
    heads = (tvc.simulation.head(40, rng=100 + seed).raw for seed in range(N_HEADS))
    table = pd.concat(planted.run(raw).robustness["trial"] for raw in heads)
    report(f"C3 -> C4 planted in {N_HEADS} heads", table[table.source == "C3"])

    data = Path(os.environ["MNE_TVCAUSAL_TEST_DATA"])
    leads = leads.replace(clean=True, channels=CHANNELS.split())
    sample = leads.replace(events=["square"], tmin=-0.5, tmax=2)
    outcome = sample.run(data / "formats/eeglab/eeglab_data.set")
    report("EEGLAB sample", outcome.robustness["square"])
    imagery = leads.replace(events={"hands": ["T1", "T2"]}, tmin=0, tmax=4)
    for subject in (1, 2, 3):
        runs = [next(data.rglob(f"S00{subject}R{run:02}.edf")) for run in (4, 8, 12)]
        report(f"PhysioNet {subject}", imagery.run(runs).robustness["hands"])


if __name__ == "__main__":
    mne.set_log_level("error")
    warnings.simplefilter("ignore")
    main()
