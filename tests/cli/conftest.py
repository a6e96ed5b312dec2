from dataclasses import dataclass

import pandas as pd
import pytest

import sageggr
from sageggr._cli import main
from sageggr._report import _html


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def edges(self):
        assert self.status == 0, self.err
        return pd.read_csv("out/edges.tsv", sep="\t", float_precision="round_trip")

    @property
    def diagnostics(self):
        assert self.status == 0, self.err
        return sageggr.load("out/results.sage").diagnostics

    @property
    def error(self):
        """The one message of a refusal."""
        assert (self.status, self.out) == (2, "")
        (message,) = [
            line for line in self.err.splitlines() if not line.startswith("sageggr: warn")
        ]
        assert message.startswith("sageggr: error: ")
        return message


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line):
        status = main(line.split() if isinstance(line, str) else line)
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def study():
    data = sageggr.simulate(n=120, p=4, q=3)
    return data.endog.copy(), data.exog.copy()


@pytest.fixture
def without_plots(monkeypatch):
    monkeypatch.setattr(_html, "plot_sections", lambda *_: [])


@pytest.fixture
def fit(command, without_plots):
    """Save the tables and run ``sageggr fit``, without the report's slow plots."""

    def run(expression, covariates, flags="", adjust=None):
        for name, table in {"e.csv": expression, "c.csv": covariates, "a.csv": adjust}.items():
            if table is not None:
                table.to_csv(name)
        flags += "" if adjust is None else " --adjust a.csv"
        return command(f"fit e.csv c.csv --out out --overwrite --lambda-e 0.1 {flags}")

    return run
