"""Defaults for nbval that cannot be flags: those would clash with a reader's own, or need xdist."""

import pytest


@pytest.hookimpl(trylast=True)
def pytest_configure(config):
    option = config.option
    option.nbval_current_env = not option.nbval_kernel_name
    if getattr(option, "dist", "no") == "load":  # under -n, a notebook's cells need one worker
        option.dist, option.loadscopereorder = "loadscope", False  # the long chapters start early
