"""Peak memory and time of `firefrag read` on SAFIR results of 50 and of 500 MB."""

import tempfile
from pathlib import Path

from measure import firefrag

NODES = range(1, 3001)
FORMS = {
    "big.XML": (" <SAFIR_RESULTS>\n", " <STEP>\n<TIME>{}</TIME>\n", "<T>  804.92</T>\n" * len(NODES) + " </STEP>\n"),
    "big.OUT": (
        " PROGRAM 'SAFIR'\n",
        " CONVERGENCE HAS BEEN OBTAINED.\n    TIME = {}\n",
        ("     1   22.4" * 5 + "\n") * 600,
    ),
    "big.TEM": (
        " NFIBERBEAM 3000\n" + " 0.1 0.1 0.1 1 0.0\n" * len(NODES) + " HOT\n",
        "\n TIME= {} SECONDS\n ====\n",
        "".join(f"{node:5d}  804.9\n" for node in NODES),
    ),
}

with tempfile.TemporaryDirectory() as folder:
    for name, (head, step, rows) in FORMS.items():
        costs = []
        for megabytes in (50, 500):
            with Path(folder, name).open("w") as file:
                file.write(head)
                file.writelines(step.format(time + 1) + rows for time in range(megabytes * 10**6 // len(rows)))
            costs.append(firefrag("read", Path(folder, name)))
            Path(folder, name).unlink()
        print(f"{name}: 500 MB in {costs[1].seconds:.0f} s and {costs[1].peak_mb:.0f} MB (target: under 200);", end=" ")
        print(
            f"over 50 MB: time × {costs[1].seconds / costs[0].seconds:.1f}, memory × {costs[1].peak_mb / costs[0].peak_mb:.2f}"
        )
