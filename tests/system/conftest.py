import pytest
from product import BUILD, MPI, execute


@pytest.fixture(autouse=True)
def scratch_folder_and_mpi_settings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, value in MPI.items():
        monkeypatch.setenv(name, value)


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """An installed tree that has been moved."""
    folder = tmp_path_factory.mktemp("installed")
    execute(["cmake", "--install", BUILD, "--prefix", folder / "first"])
    return (folder / "first").rename(folder / "moved")
