"""The R package, run by Rscript, against Python."""

import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sageggr
from sageggr.r import write_rds

ROOT = Path(__file__).resolve().parents[2]

# Numbers cross as plain doubles, so the comparison owes nothing to the bridge's own format.
SAME_QUESTIONS = """
library(sageggr)
values <- matrix(readBin("values", "double", 1e5), 150, byrow = TRUE)
genes <- `colnames<-`(values[, 1:5], paste0("gene", 1:5))
people <- data.frame(snp1 = values[, 6], snp2 = values[, 7], arm = gl(2, 1, 150, c("b", "a")))
answer <- function(fit, name) {
  numbers <- function(table) as.double(as.matrix(Filter(is.numeric, table)))
  writeBin(c(
    coef(fit), confint(fit), numbers(sage_edges(fit)), numbers(sage_pathway_test(fit)),
    sage_contrast(fit, "gene2:snp1 = gene3:snp2", node = 1)$pvalue, predict(fit)
  ), name)
}
for (method in c("calibrated", "paper")) {
  answer(suppressWarnings(sage(genes, people, missing = "impute", method = method)), method)
}
answer(readRDS("from_python.rds"), "from_python")
"""


def answers(results):
    def numbers(table):
        return table.select_dtypes("number").to_numpy(float).ravel("F")

    networks = results.predict().to_numpy().reshape(-1, 5, 5)
    parts = [
        results.params,
        numbers(results.conf_int()),
        numbers(results.edges()),
        numbers(results.pathway_test()),
        results.t_test("gene2:snp1 = gene3:snp2", node="gene1").pvalue,
        networks.transpose(0, 2, 1),
    ]
    return np.concatenate([np.ravel(part) for part in parts])


@pytest.mark.filterwarnings("ignore::sageggr.SageWarning")
def test_r_and_python_give_the_same_numbers(rscript, tmp_path):
    data = sageggr.simulate(n=150, p=5, q=2)
    exog = data.exog.astype(float)
    exog.iloc[3, 1] = np.nan
    np.column_stack([data.endog, exog]).tofile(tmp_path / "values")
    exog["arm"] = pd.Categorical(["b", "a"] * 75, categories=["b", "a"])
    model = sageggr.GraphicalRegression(data.endog, exog, missing="impute")
    fits = {method: model.fit(method=method) for method in ("calibrated", "paper")}
    fits["from_python"] = model.fit(tune="ebic")
    write_rds(fits["from_python"], tmp_path / "from_python.rds")

    (tmp_path / "ask.R").write_text(SAME_QUESTIONS)
    rscript("ask.R", cwd=tmp_path)
    for name, results in fits.items():
        np.testing.assert_allclose(np.fromfile(tmp_path / name), answers(results), 0, 1e-12)


def test_the_leukaemia_example(rscript, tmp_path):
    output = rscript(ROOT / "examples" / "all_leukaemia.R", "out", cwd=tmp_path)
    assert "Using 123 samples" in output  # five of the 128 patients lack an age
    edges = pd.read_csv(tmp_path / "out" / "edges.csv")
    assert set(edges["covariate"]) == {"(baseline)", "age", "sex[T.M]", "lineage[T.T]"}
    assert len(edges) == 4 * 20 * 19 // 2
    assert edges["pvalue"].between(0, 1).all()
    assert (tmp_path / "out" / "plots.pdf").stat().st_size > 5000


def test_setup_installs_into_a_private_environment_and_remembers_it(rscript, tmp_path):
    """With a stand-in for the wheel, so that nothing is compiled or downloaded."""
    wheel = tmp_path / "with space" / "sageggr-0-py3-none-any.whl"
    wheel.parent.mkdir()
    with zipfile.ZipFile(wheel, "w") as archive:
        for module in ("__init__", "_r/__init__", "_r/server"):
            archive.writestr(f"sageggr/{module}.py", "")
        information = {
            "METADATA": "Metadata-Version: 2.1\nName: sageggr\nVersion: 0\n",
            "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
            "RECORD": "",
        }
        for name, text in information.items():
            archive.writestr(f"sageggr-0.dist-info/{name}", text)
    code = "library(sageggr); sage_setup(commandArgs(TRUE)); "
    code += "cat(sage_available(), reticulate::py_exe())"
    output = rscript(
        "-e",
        code,
        wheel,
        cwd=tmp_path,
        RETICULATE_PYTHON=None,
        PYTHONPATH=None,
        PIP_NO_INDEX=1,
        R_USER_DATA_DIR=tmp_path / "data",
        R_USER_CONFIG_DIR=tmp_path / "config",
    )
    private = tmp_path / "data" / "R" / "sageggr" / "venv" / "bin" / "python"
    assert output.endswith(f"TRUE {private}")
    assert (tmp_path / "config" / "R" / "sageggr" / "python").read_text() == f"{private}\n"
