import numpy as np
import pytest
from click.testing import CliRunner

from lvgm_core.cli import main


@pytest.fixture
def study(tmp_path, monkeypatch):
    """Six simulated runs of five regions, as ``study`` in the working directory."""
    monkeypatch.chdir(tmp_path)
    folder, rng = tmp_path / "study", np.random.default_rng(0)
    folder.mkdir()
    rows = ["participant_id\tage\tage_group"]
    for k, age in enumerate([7, 8, 12, 13, 15, 17], 1):
        run = rng.normal(size=(60, 5)).cumsum(axis=1)
        np.savetxt(
            folder / f"sub-{k}.csv", run, delimiter=",", header="V1,M1,PCC,ACC,CSF", comments=""
        )
        rows.append(f"sub-{k}\t{age}\t{'child' if age < 13 else 'teen'}")
    (folder / "participants.tsv").write_text("\n".join(rows), "utf-8")
    return folder


@pytest.fixture
def lvgm(study):
    """Run a command line that should succeed."""

    def run(line, *more, charset="utf-8"):
        runner = CliRunner(charset=charset)
        result = runner.invoke(main, [*line.split(), *more], catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result

    return run


@pytest.fixture
def refusal(study):
    """Run a command line that should fail, and give its only line."""

    def run(line, *more, status):
        result = CliRunner().invoke(main, [*line.split(), *more], catch_exceptions=False)
        assert (result.exit_code, result.stdout) == (status, ""), result.output
        (error,) = [line for line in result.stderr.splitlines() if "Compiling" not in line]
        return error

    return run
