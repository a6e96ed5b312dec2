import pytest

import sageggr
from sageggr._screen import genotypes
from screen.cohort import BLOCK_SIZE, make_cohort, write_vcf

pytest.importorskip("pyarrow")


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(genotypes, "_MOST_VARIANTS", BLOCK_SIZE)


@pytest.fixture
def cohort(small_blocks):
    return make_cohort()


@pytest.fixture
def files(cohort, tmp_path):
    cohort[0].to_csv(tmp_path / "genes.csv")
    return tmp_path / "genes.csv", write_vcf(cohort[1], tmp_path / "genome.vcf")


@pytest.fixture
def reference(files):
    return sageggr.screen(*files, n_jobs=1)
