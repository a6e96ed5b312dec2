import numpy as np
import pandas as pd
import pytest

IDS = [f"s{row:02}" for row in range(60)]


def pytest_itemcollected(item):
    """In this folder a warning fails its test, unless the test expects or ignores it."""
    item.add_marker(
        pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning"), append=False
    )


@pytest.fixture
def genes():
    values = np.random.default_rng(1).normal(size=(60, 4))
    return pd.DataFrame(values, index=IDS, columns=["g1", "g2", "g3", "g4"])


@pytest.fixture
def covariates():
    rng = np.random.default_rng(2)
    columns = {
        "age": rng.uniform(20, 80, 60),
        "rs1": rng.integers(0, 3, 60),
        "rs2": rng.integers(0, 2, 60),
    }
    return pd.DataFrame(columns, index=IDS)


@pytest.fixture
def sheet(genes, covariates):
    """Genes and covariates of every kind in one table."""
    return genes.join(covariates).assign(
        sex=["male", "female"] * 30,
        site=pd.Categorical(["west", "east", "north"] * 20, ["west", "east", "north"]),
        smoker=np.arange(60) % 5 < 2,
    )
