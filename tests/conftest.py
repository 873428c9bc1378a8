import signal

import browsing
import pytest
import solved_once

from uwbpaper.book.build import collect_less
from uwbpaper.cli import main

# A file runs on one worker. If a long one started last, the other workers would wait for it.
LONG_FILES = ("test_site.py", "test_reproduce.py")


def pytest_configure(config):
    config.pluginmanager.register(solved_once)
    config.pluginmanager.register(browsing)
    collect_less()


def pytest_collection_modifyitems(items):
    """The chapters first, then the long files, then the rest."""
    items.sort(key=lambda item: (item.path.suffix != ".ipynb", item.path.name not in LONG_FILES))


def pytest_make_parametrize_id(val, argname):
    """Bytes stay out of a test's name: an archive holds the time, and all workers must agree."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Run `uwbpaper solve` in an empty folder; gives (status, output, errors)."""
    monkeypatch.chdir(tmp_path)
    return lambda arguments, *paths: (
        main(["solve", *arguments.split(), *map(str, paths)]),
        *capsys.readouterr(),
    )


@pytest.fixture
def ctrl_c():
    """A function that presses it."""
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, usual)
