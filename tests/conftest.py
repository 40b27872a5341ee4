import os

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session")
def client():
    """Real workers, started once, for tests that are not about how workers start and stop."""
    from firefrag.execution.pool import open_pool

    with open_pool(None, 2, 2) as pool:
        yield pool.client


@pytest.fixture
def run(client, tmp_path):
    """`firefrag.run` on the shared workers, into a folder of this test's."""
    import firefrag

    def run(study, out="out", **options):
        return firefrag.run(study, tmp_path / out, **{"cluster": client, "quiet": True, "report": False, **options})

    return run


@pytest.fixture
def cli(capsys):
    """The command in this process: returns its exit code, standard output and standard error."""
    import signal

    from firefrag.cli import main

    def cli(*arguments):
        handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        finally:
            for number, handler in handlers.items():
                signal.signal(number, handler)
        return code, *capsys.readouterr()

    return cli


@pytest.fixture(scope="session")
def opensees():
    """The real solver. CI installs it, so there its absence is a failure."""
    from firefrag.adapters.opensees import OpenSees
    from firefrag.study.model import Solver

    adapter = OpenSees(Solver())
    if problem := adapter.availability().problem:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"THE REAL SOLVER IS NOT TESTED: {problem}")
    return adapter


@pytest.fixture(scope="session")
def fibre():
    from firefrag.adapters.fibre import FibreSolver
    from firefrag.study.model import Solver

    return FibreSolver(Solver())


@pytest.fixture
def tiny(tmp_path):
    """A study of six quick solver runs, which notes each one that starts."""
    from journalled import Journalled

    return Journalled(tmp_path / "study", tmp_path / "site")
