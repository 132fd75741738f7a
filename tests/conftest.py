import os
from pathlib import Path

import pytest


def real_data(name):
    root = os.environ.get("EEG_COHORT_TEST_DATA")
    if not root or not (Path(root) / name).is_dir():
        pytest.skip(f"EEG_COHORT_TEST_DATA names no folder that holds {name}/")
    return Path(root) / name


@pytest.fixture(scope="session")
def studies():
    return real_data("studies")


@pytest.fixture(scope="session")
def formats():
    return real_data("formats")
