import pytest

import sageggr
from scan.study import make_study

pytest.importorskip("pyarrow")


@pytest.fixture(scope="session")
def study():
    return make_study()


@pytest.fixture(scope="session")
def reference(study, tmp_path_factory):
    """An undisturbed scan on one thread. Tests copy its folder before they change it."""
    return sageggr.scan(**study, out=tmp_path_factory.mktemp("reference"), n_jobs=1)
