import pytest

import cpplan


@pytest.fixture
def imported(tmp_path):
    """Imports text or bytes as a file."""

    def run(content, **options):
        path = tmp_path / "roads"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return cpplan.import_instance(path, **options)

    return run
