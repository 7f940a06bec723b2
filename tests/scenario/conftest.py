import pytest

from tsunami_fd import Scenario


@pytest.fixture(scope="session")
def make():
    """Builds a scenario from the three required tables, and whatever is given in their place or beside them."""

    def build(**tables):
        required = {
            "bathymetry": {"distance_km": [0, 40, 155, 200, 300, 400], "depth_m": [20, 20, 4000, 8000, 4000, 4000]},
            "fault": {"distance_km": [120, 180], "depth_km": [19.64, 9.75]},
            "gauge": {"distance_km": [34, 35]},
        }
        return Scenario.from_dict(required | tables)

    return build


@pytest.fixture(scope="session")
def write(tmp_path_factory):
    """Writes text or bytes to a scratch file, and returns its path."""
    folder = tmp_path_factory.mktemp("files")

    def to_file(content, name="data.csv"):
        path = folder / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return to_file
