import json

import pytest
from typer.testing import CliRunner

from tubesheet.cli import app


@pytest.fixture
def run(tmp_path, monkeypatch, backend):
    """Runs a command line in an empty folder. With --json, the result's `data` is what it printed."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments):
        result = CliRunner().invoke(app, [str(each) for each in arguments], catch_exceptions=False)
        result.data = json.loads(result.stdout) if "--json" in arguments else None
        return result

    return invoke
