import numpy as np
import pytest

from firefrag.fragility import sobol_indices

# Of the Ishigami function with a = 7 and b = 0.1: first-order and total.
EXACT = {"x": (0.3139, 0.5576), "y": (0.4424, 0.4424), "z": (0.0, 0.2437)}
FUNCTION = """
import numpy as np
def ishigami(x, y, z):
    return {"value": np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)}
"""
STUDY = """
workflow = "own-model"
sampling = { samples = 10 }
sensitivity = { method = "sobol", samples = 8192 }
model.surrogate = "f.py:ishigami"
grid.level = [1]
outputs.value = {}
limit_states.failure = { output = "value", above = 5 }
fragility.im = "level"
"""


def test_intervals_hold_the_ishigami_functions_indices():
    names, hits = {}, []
    exec(FUNCTION, names)
    for seed in range(200):
        a, b = np.random.default_rng(seed).uniform(-np.pi, np.pi, (2, 3, 1000))
        mixed = {name: np.where(np.arange(3)[:, None] == i, b, a) for i, name in enumerate(EXACT)}
        first, second, *rest = (names["ishigami"](*sample)["value"] for sample in (a, b, *mixed.values()))
        for index in sobol_indices(first, second, dict(zip(EXACT, rest, strict=True))):
            ends = index.first_order_ci, index.total_ci
            hits.append([low <= exact <= high for exact, (low, high) in zip(EXACT[index.variable], ends, strict=True)])
    assert np.mean(hits, axis=0) == pytest.approx([0.95, 0.95], abs=0.025)


@pytest.mark.parametrize("method", ["monte_carlo", "latin_hypercube", "sobol"])
def test_a_study_of_the_ishigami_function_gives_its_indices(run, tmp_path, method):
    (tmp_path / "f.py").write_text(FUNCTION)
    variables = (f'variables.{name} = {{ distribution = "uniform", min = {-np.pi}, max = {np.pi} }}' for name in EXACT)
    (tmp_path / "study.toml").write_text(STUDY + "\n".join(variables))
    (case,) = run(tmp_path, set={"sampling.method": method}, report=method == "sobol").summary["sobol"]
    assert [index["variable"] for index in case["indices"]] == ["x", "y", "z"]
    for index in case["indices"]:
        assert (index["first_order"], index["total"]) == pytest.approx(EXACT[index["variable"]], abs=0.03)
