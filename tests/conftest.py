import os

pytest_plugins = ["analysis_fixtures", "worker_fixtures"]

# The workers keep every core busy, and spinning BLAS threads would only slow them.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_sessionstart(session):
    """Compile once, before any worker starts."""
    if not hasattr(session.config, "workerinput"):
        import omegapath

        omegapath.compile_kernels()
