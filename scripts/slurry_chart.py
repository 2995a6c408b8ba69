"""Draw docs/slurry.png, and print the table beside it in docs/validation.md. It needs matplotlib.

    python scripts/slurry_chart.py RUNS.csv

The file has runs of the Delft framework (rcriii42/DHLLDV) for sand in water at 20 °C, with the columns bore_m, d50_mm,
volume_fraction, delft_ldv_m_s, velocity_m_s and delft_gradient_m_water_per_m.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
import validation

from optdesign.hydraulics.friction import Bore
from optdesign.hydraulics.method import Method
from optdesign.hydraulics.water import water_at

METHODS = ("envelope", "smoldyrev", "wilson", "four-component")


def figures(method: str, bore: float, size: float, share: float, velocity: float, roughness: float) -> list[float]:
    mixture, pipe, chosen = (
        validation.sand(size / 1e3, share, water_at(20)),
        Bore(bore, roughness, False),
        Method(slurry=method),
    )
    return [chosen.deposit_velocity(mixture, pipe), chosen.gradient(mixture, pipe, velocity)]


def main(path: str) -> None:
    runs = np.loadtxt(path, delimiter=",", skiprows=1)
    _, axes = plt.subplots(1, 2, figsize=(9, 3.3), sharey=True, layout="constrained")
    for method in METHODS:
        ratios = np.array([figures(method, *run[[0, 1, 2, 4]], 4.5e-5) for run in runs]) / runs[:, [3, 5]]
        measured = np.divide(figures(method, 0.206, 0.42, 0.12, 2.93, 1e-4), (2.93, 0.055))
        cells = (np.median(ratios[:, 0]), np.quantile(ratios[:, 0], 0.1), np.median(ratios[:, 1]), *measured)
        print(f"| `{method}` | " + " | ".join(f"{cell:.2f}" for cell in cells) + " |")
        for plot, column, point in zip(axes, ratios.T, measured, strict=True):
            if method == "envelope":
                plot.plot(
                    runs[:, 1], column, "o", color="#1f6fb2", markersize=5, label="envelope / Delft's model", zorder=3
                )
                plot.plot(0.42, point, "*", color="#c0392b", markersize=15, label="envelope / measured", zorder=4)
            elif method == "smoldyrev":
                plot.plot(runs[:, 1], column, "x", color="#8a96a3", markersize=5, label="smoldyrev / Delft's model")
    for plot, title in zip(axes, ("Deposit velocity", "Gradient"), strict=True):
        plot.axhline(1, color="black", linewidth=0.6)
        plot.set(title=title, xscale="log", xlabel="d50, mm", ylim=(0, 2))
    axes[0].set_ylabel("Ratio")
    axes[0].legend(frameon=False, fontsize=9, loc="lower right")
    plt.savefig(validation.PAGE.with_name("slurry.png"), dpi=100)


if __name__ == "__main__":
    main(sys.argv[1])
