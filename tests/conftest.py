import os
from pathlib import Path

import pytest
from hypothesis import settings

# Set before NumPy loads. With a pool of threads each, parallel workers slow the full-wave solver thirtyfold.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of reference cases, real buildings and surveys, which is not part of the repository."""
    folder = Path(os.environ.get("RAYLAUNCH_SHARED", Path(__file__).parents[2] / "shared"))
    if not (folder / "reference").is_dir():
        pytest.skip(f"no reference data at {folder} (set RAYLAUNCH_SHARED)")
    return folder
