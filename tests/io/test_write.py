import csv

import numpy as np
import pandas as pd
import pytest

from sageggr.io._write import write_tsv


def cells(path):
    with open(path, encoding="utf-8", newline="") as stream:
        return list(csv.reader(stream, delimiter="\t"))


@pytest.mark.parametrize("dtype", [object, "category", "string"])
def test_only_formulas_are_changed(tmp_path, dtype):
    formulas = ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =A1", "\t=A1"]
    ordinary = ["HLA-DQA1", "MF(ALPHA)1", "chr1:1:A:G", "(baseline)", "-", "-1", 'a"b', "a\tb", "é"]
    write_tsv(pd.DataFrame({"=x": pd.Series(formulas + ordinary, dtype=dtype)}), tmp_path / "x")
    assert [row[0] for row in cells(tmp_path / "x")] == [
        *(f"'{text}" for text in ["=x", *formulas]),
        *ordinary,
    ]


def test_a_carriage_return_cannot_start_a_row(tmp_path):
    write_tsv(pd.DataFrame({"name": ["a\r=1+1"]}), tmp_path / "x")
    assert cells(tmp_path / "x") == [["name"], ["a\n=1+1"]]


def test_numbers_keep_every_digit_across_pieces(tmp_path):
    frame = pd.DataFrame({"x": [-0.1 - 0.2, 3e-300, np.nan]})
    write_tsv([frame[:1], frame[1:]], tmp_path / "x")
    assert cells(tmp_path / "x") == [["x"], ["-0.30000000000000004"], ["3e-300"], ["NA"]]


def test_a_failure_leaves_the_earlier_file(tmp_path):
    def pieces():
        yield pd.DataFrame({"x": [1]})
        raise KeyboardInterrupt

    (tmp_path / "x").write_text("earlier")
    with pytest.raises(KeyboardInterrupt):
        write_tsv(pieces(), tmp_path / "x")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]
