import io
import subprocess
import sys

import numba
import pytest

from lvgm_core.cli import COMMANDS, data_options
from lvgm_core.cli.console import progress_bar
from lvgm_core.cli.method_options import compilation_notice


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_has_an_example_and_suits_any_console(lvgm, command):
    text = lvgm(f"{command} --help").stdout
    assert f"lvgm {command}" in text.partition("Example")[2]
    assert text.isascii()


def test_only_what_is_needed_is_imported(study, request, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(request.config.rootpath))
    script = """if True:
        import sys
        from explorer.cli import main
        main(["--help"], standalone_mode=False)
        main(["serve", "--help"], standalone_mode=False)
        assert not {"numpy", "numba", "sklearn", "panel"} & set(sys.modules)
        main("fit study --lam 0.1 --out out".split(), standalone_mode=False)
        assert not {"panel", "holoviews"} & set(sys.modules)
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_package_still_offers_the_explorer():
    import explorer
    from explorer.app import Explorer

    assert explorer.Explorer is Explorer
    assert "Explorer" in dir(explorer)
    assert not hasattr(explorer, "Exploder")


@pytest.mark.parametrize(("line", "cause"), [("fti", "fti"), ("--nope", "--nope"), ("fit", "DATA")])
def test_usage_errors_are_one_line(refusal, line, cause):
    assert cause in refusal(line, status=2)


def test_an_interrupt_leaves_no_traceback_and_no_folder(refusal, monkeypatch, study):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(data_options, "take_inventory", interrupt)
    assert refusal("fit study --out out", status=130) == "Interrupted."
    assert not (study.parent / "out").exists()


def test_names_cannot_steer_the_terminal(lvgm, refusal, study):
    table = study / "participants.tsv"
    table.write_text(
        table.read_text("utf-8").replace("teen", "\x1b[2J\u202eteen"), encoding="utf-8"
    )
    assert r"\x1b[2J\u202eteen" in lvgm("inspect study").stdout
    assert r"\x1b[2J\u202eteen" in refusal("inspect study --where age_group=adult", status=1)
    assert r"two\nlines" in refusal("inspect", "two\nlines", status=1)


@pytest.mark.parametrize("charset", ["ascii", "cp1252"])
def test_symbols_are_spelled_where_the_console_lacks_them(lvgm, study, charset):
    study.rename("脑")
    text = lvgm("fit 脑 --lam 0.1 --formats edges --out out", charset=charset).stdout
    assert "lambda = 0.1" in text
    assert r"\u8111" in text


@pytest.mark.parametrize("terminal", [True, False])
def test_bars_are_drawn_on_terminals_alone(monkeypatch, terminal):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", screen)
    with progress_bar("Fitting") as progress:
        progress(0.5)
    assert ("Fitting" in screen.getvalue()) == terminal


def test_compiling_is_announced_once(capsys):
    double = numba.njit(lambda x: 2 * x)
    with compilation_notice():
        double(1), double(1.0)
    with compilation_notice():
        double(1)
    assert capsys.readouterr().err.count("Compiling") == 1
