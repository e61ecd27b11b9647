import json

import pytest

from custom_components.hearthwatt.engine.cli import main


@pytest.fixture
def run(tmp_path, capsys):
    def run(content, *options):
        path = tmp_path / "case.json"
        path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
        return main(["plan", str(path), *options]), *capsys.readouterr()

    return run
