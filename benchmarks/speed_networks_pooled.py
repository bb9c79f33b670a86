"""Time and memory of a dual-Laplacian network of 64 channels, pooled over 45 trials."""

import time

from _common import imagery_epochs, imagery_raw, peak_memory, print_table

from mne_tvcausal import get_settings, granger_network

epochs = imagery_epochs(imagery_raw(1), 0.5, 2.5)
rows = [["Reading the data", "", "", f"{peak_memory():.0f}"]]
for method in ("ols", "lap", "dlap"):
    start = time.perf_counter()
    con = granger_network(epochs, method)
    seconds = time.perf_counter() - start
    order = get_settings(con)["fitted"]["order"][0]
    rows.append([method, order, f"{seconds:.1f}", f"{peak_memory():.0f}"])
print_table(["Step", "Order by BIC", "Seconds", "Peak MB so far"], rows)
