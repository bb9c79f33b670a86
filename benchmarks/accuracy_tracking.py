"""How well each estimator follows known coefficients, and whether CMSS finds terms."""

import numpy as np
from _common import print_table

from mne_tvcausal import simulation, tv_granger
from mne_tvcausal.models import fit_tvarx

N_RUNS = 50
THESIS_BASIS = {"spline_orders": (3, 4, 5), "scale": 3, "constant": False}
# A label, the options, and the thesis's mean absolute errors where it has them.
STEPS = [
    ("nlms", {"method": "nlms"}, "0.062, 0.056"),
    ("rls, forgetting 0.9", {"method": "rls", "forgetting": 0.9}, "0.099, 0.042"),
    ("blms", {"method": "blms"}, "0.044, 0.056"),
    ("swrls, window 20", {"method": "swrls", "window": 20}, ""),
    ("kalman, filter", {"method": "kalman", "smooth": False}, ""),
    ("kalman", {"method": "kalman"}, ""),
    ("wavelet, thesis's basis, OLS", {**THESIS_BASIS, "tau": 0}, ""),
    ("wavelet", {}, ""),
]
MIXED = [
    ("rls, forgetting 0.92", {"method": "rls", "forgetting": 0.92}, "0.091"),
    ("wavelet, thesis's basis, OLS", {**THESIS_BASIS, "tau": 0}, "0.060"),
    ("wavelet", {}, ""),
    ("kalman", {"method": "kalman"}, ""),
]


def coefficient_errors(system: str, order: int, options: dict) -> np.ndarray:
    errors = []
    for seed in range(N_RUNS):
        example = simulation.tvarx_example(system, rng=seed)
        fit = fit_tvarx(example.y, example.u, order=order, intercept=False, **options)
        errors.append(fit.coef - example.coef)
    return np.array(errors)


def tracking() -> None:
    rows = []
    for label, options, published in STEPS:
        errors = coefficient_errors("steps", 1, options)
        spread = errors.std(axis=2).mean(axis=0)
        rows.append([label, *np.abs(errors).mean(axis=(0, 2)), *spread, published])
    print_table(["Estimator", "MAE a", "MAE b", "SD a", "SD b", "Thesis's MAE"], rows)
    rows = [
        [label, np.abs(coefficient_errors("mixed", 2, options)).mean(), published]
        for label, options, published in MIXED
    ]
    print_table(["Estimator", "MAE", "Thesis's MAE"], rows)


def common_structure() -> None:
    rows = []
    for snr in (20, 10, 0):
        row: list = [f"{snr} dB"]
        for options in ({}, {"penalty": 1.0, "prune": False}):
            complete = exact = 0
            for seed in range(N_RUNS):
                example = simulation.tvarx_example("narx", snr=snr, rng=seed)
                fit = fit_tvarx(
                    example.y, example.u, order=3, degree=2, method="cmss", **options
                )
                found = {fit.terms[i] for i in fit.selection.indices}
                complete += found >= set(example.terms)
                exact += found == set(example.terms)
            row += [complete, exact]
        rows.append(row)
    header = ["SNR", "All found", "And no other", "All, as published", "And no other"]
    print_table(header, rows)


def causality() -> None:
    rows = []
    for system, degree in (("A", 1), ("B", 2)):
        truth = simulation.granger_example_truth(system).get_data("raveled")[1:3]
        row: list = [system]
        for method in ("cmss", "window", "ols"):
            errors = []
            for seed in range(20):
                epochs = simulation.granger_example(system, rng=seed)
                con = tv_granger(epochs, method, order=2, degree=degree)
                wanted = [np.interp(con.times, epochs.times, link) for link in truth]
                errors.append(np.abs(con.get_data("raveled")[1:3] - wanted).mean())
            row.append(np.mean(errors))
        rows.append(row)
    print_table(["Example", "cmss", "window", "ols"], rows)


if __name__ == "__main__":
    tracking()
    common_structure()
    causality()
