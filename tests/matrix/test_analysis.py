import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import biocontrol
from biocontrol.inputs.experiments.matrices import read_matrix
from biocontrol.inputs.experiments.records import StageMatrix
from biocontrol.inputs.settings import FileSettings
from biocontrol.inputs.sheets.reader import Reader
from biocontrol.matrix.analysis import analyse_matrix
from biocontrol.matrix.rows import matrix_findings
from biocontrol.matrix.settings import MatrixSettings
from helpers import read_text, real_file


@pytest.mark.parametrize("name", ["teasel", "whale", "loggerhead"])
def test_matches_popbio(name):
    path = real_file(f"matrices/{name}.csv")
    expected = json.loads(path.with_suffix(".popbio.json").read_text())
    (matrix,) = read_matrix(Reader(path.parent), path, FileSettings())
    analysis = analyse_matrix(matrix.entries)
    ours = (
        matrix_findings(matrix, MatrixSettings())["matrix/summary"][0]
        | vars(analysis)
        | {"stable_stage": analysis.stable}
    )
    # popbio rounds both roots to five decimals before it divides them.
    roots = np.round([analysis.growth, analysis.growth / analysis.damping_ratio], 5)
    ours["damping_ratio"] = roots[0] / roots[1]
    for key, value in expected.items():
        np.testing.assert_allclose(ours[key], value, rtol=1e-8, atol=1e-12, err_msg=key)


def test_a_cyclic_matrix_has_its_closed_form():
    matrix = np.array([[0, 0, 48], [0.5, 0, 0], [0, 1 / 3, 0]])
    analysis = analyse_matrix(matrix)
    assert (analysis.growth, analysis.damping_ratio) == pytest.approx((2, 1))
    assert analysis.elasticity == pytest.approx((matrix > 0) / 3)
    assert "cyclic" in analysis.notes[0]
    summary = matrix_findings(StageMatrix("m", tuple("abc"), matrix), MatrixSettings())[
        "matrix/summary"
    ][0]
    assert (summary["R0"], summary["generation_time"]) == pytest.approx((8, 3))


@pytest.mark.parametrize(
    ("matrix", "growth", "note"),
    [([[0.5, 0], [0.2, 0.5]], 0.5, "share λ"), ([[0, 0], [0.5, 0]], 0, "dies out")],
)
def test_what_is_undefined_is_null_with_a_reason(matrix, growth, note):
    analysis = analyse_matrix(np.array(matrix, float))
    assert (analysis.growth, np.isnan(analysis.elasticity).all()) == (growth, True)
    assert note in analysis.notes[0]


@given(st.integers(0, 10_000))
def test_elasticities_sum_to_one_and_sensitivities_are_derivatives(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(1, 8)
    matrix = rng.exponential(1, (size, size)) * (
        (rng.random((size, size)) < 0.4) | np.eye(size, dtype=bool)
    )
    analysis = analyse_matrix(matrix)
    assert analysis.elasticity.min() >= 0
    assert analysis.elasticity.sum() == pytest.approx(1)
    nudge = 1e-7 * matrix * rng.random((size, size))
    change = np.linalg.eigvals(matrix + nudge).real.max() - analysis.growth
    assert change == pytest.approx((analysis.sensitivity * nudge).sum(), rel=1e-3, abs=1e-12)


@pytest.mark.parametrize(
    ("content", "row", "message"),
    [
        (",a,b,c\na,1,2,3\nb,1,2,3\n", None, "must be square"),
        (",a,b\na,1,-2\nb,1,2\n", 2, "cannot be negative"),
        (",a,b\na,1,2\nc,1,2\n", 3, "named as the columns"),
        (",a,b\na,1,2\nb,,2\n", 3, "missing"),
        (",a,a\na,1,2\na,1,2\n", None, "its own name"),
    ],
)
def test_a_wrong_matrix_is_refused(tmp_path, content, row, message):
    frame, (problem,) = read_text(tmp_path, "matrices", content)
    assert (frame.empty, problem.row) == (True, row)
    assert message in problem.message


@pytest.mark.parametrize(
    "content",
    [
        "My matrix\n\nstage;a;b\na;0;2,5\nb;0,4;0,8\n",
        '"a" "b"\n"a" 0 2.5\n"b" 0.4 0.8\n',
        "a\tb\na\t0\t2.5\nb\t0.4\t0.8\n",
    ],
)
def test_matrices_as_they_are_saved(tmp_path, content):
    assert read_text(tmp_path, "matrices", content)[0].to_numpy().tolist() == [
        ["a", 0, 2.5],
        ["b", 0.4, 0.8],
    ]


def test_a_matrix_is_projected_from_its_own_start():
    config = {"matrices": {"good": {"start": {"a": 3}, "steps": 2}}}
    matrix = pd.DataFrame([[0, 4], [1, 0]], columns=["a", "b"])
    found = biocontrol.analyse_matrix({"good": matrix}, config)
    assert found.summary["lambda"].tolist() == pytest.approx([2])
    assert found.trajectory["number"].tolist() == [3, 0, 0, 3, 12, 0]


def test_a_leslie_matrix_has_the_r0_and_generation_time_of_its_schedule():
    leslie = np.array([[0, 2, 6], [0.5, 0, 0], [0, 0.25, 0]])
    summary = biocontrol.analyse_matrix(leslie).summary.iloc[0]
    growth = np.roots([1, 0, -0.5 * 2, -0.5 * 0.25 * 6]).real.max()  # Euler–Lotka
    assert summary["R0"] == pytest.approx(1.75)
    assert summary["generation_time"] == pytest.approx(np.log(1.75) / np.log(growth))
