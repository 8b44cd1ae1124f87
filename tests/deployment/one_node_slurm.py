"""A throwaway Slurm cluster of one node, on loopback."""

import ipaddress
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil

# Snakemake's Slurm plugin removes SLURM_CONF from its jobs, so only the default path will do.
CONFIG = Path("/etc/slurm/slurm.conf")
DAEMONS = {"slurmctld", "slurmd", "slurmdbd", "sackd"}

SETTINGS = """\
# Written by omegapath's cluster test, which removes it again.
ClusterName=omegapath
SlurmctldHost={host}({address})
SlurmctldPort={controller_port}
SlurmdPort={node_port}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
AuthInfo=socket={folder}/munge.socket
SlurmUser=root
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
# Kill a job that outgrows the memory it asked for, as a real cluster would.
JobAcctGatherType=jobacct_gather/linux
JobAcctGatherFrequency=task=1
JobAcctGatherParams=OverMemoryKill,UsePss
# With no accounting database, squeue has to remember finished jobs.
MinJobAge=86400
NodeName={host} NodeAddr={address} CPUs={cpus} RealMemory={megabytes}
PartitionName=test Nodes={host} Default=YES State=UP
"""


def refuse_existing_slurm():
    """Raise if this machine has a Slurm of its own, which the test must not disturb."""
    running = DAEMONS & {process.info["name"] for process in psutil.process_iter(["name"])}
    found = [
        *([str(CONFIG)] if os.path.lexists(CONFIG) else []),
        *(
            name
            for name in ("SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_JOB_ID")
            if name in os.environ
        ),
        *sorted(running),
    ]
    if found:
        raise RuntimeError(f"Slurm is already set up here ({', '.join(found)}); not touching it.")


@contextmanager
def one_node_slurm():
    """Start munge, a controller and a node. Stop them and remove their files on the way out."""
    refuse_existing_slurm()
    if os.geteuid() != 0 or not all(map(shutil.which, ["slurmctld", "slurmd", "sbatch", "munged"])):
        raise RuntimeError("Run as root, with slurmctld, slurmd, slurm-client and munge installed.")
    host = socket.gethostname().partition(".")[0]
    address = socket.gethostbyname(host)
    if not ipaddress.ip_address(address).is_loopback:
        raise RuntimeError(f"Slurm listens at the address of {host!r}: map that to 127.0.0.1.")

    with ExitStack() as cleanup:
        # Let `kill` unwind the stack as Ctrl-C does.
        previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
        cleanup.callback(signal.signal, signal.SIGTERM, previous)
        folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="slurm-")))
        folder.chmod(0o755)  # munged insists that clients can reach its socket
        _write_config(cleanup, folder, host, address)

        subprocess.run(["mungekey", "--create", f"--keyfile={folder}/munge.key"], check=True)
        files = {"socket": "socket", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}
        munge_options = [f"--{option}={folder}/munge.{end}" for option, end in files.items()]
        _start(cleanup, folder, "munged", "--foreground", *munge_options)
        _wait_until((folder / "munge.socket").exists, folder)
        _start(cleanup, folder, "slurmctld", "-D")
        _start(cleanup, folder, "slurmd", "-D")
        _wait_until(lambda: _ask("sinfo", "--format=%T") == ["idle"], folder)
        try:
            yield
        finally:
            subprocess.run(["scancel", "--partition=test"], check=False)
            _wait_until(lambda: not _ask("squeue"), folder)


def job_states():
    """Return the state of every job that the cluster has been given."""
    return _ask("squeue", "--states=all", "--format=%T")


def _write_config(cleanup, folder, host, address):
    with socket.create_server((address, 0)) as first, socket.create_server((address, 0)) as second:
        ports = {"controller_port": first.getsockname()[1], "node_port": second.getsockname()[1]}
    size = {"cpus": os.cpu_count(), "megabytes": psutil.virtual_memory().total // 2**20}
    with CONFIG.open("x") as file:
        cleanup.callback(CONFIG.unlink)
        file.write(SETTINGS.format(folder=folder, host=host, address=address, **ports, **size))


def _start(cleanup, folder, *command):
    with (folder / f"{command[0]}.log").open("w") as log:
        # In a session of its own, a daemon outlives Ctrl-C for long enough to cancel its jobs.
        daemon = subprocess.Popen(command, stdout=log, stderr=log, start_new_session=True)
    cleanup.callback(_stop, daemon)


def _stop(daemon):
    daemon.terminate()
    try:
        daemon.wait(timeout=20)
    except subprocess.TimeoutExpired:
        daemon.kill()
        daemon.wait()


def _ask(*command):
    done = subprocess.run([*command, "--noheader"], capture_output=True, text=True)
    return done.stdout.splitlines()


def _wait_until(condition, folder):
    deadline = time.monotonic() + 60
    while not condition():
        if time.monotonic() > deadline:
            logs = "\n".join(log.read_text()[-2000:] for log in folder.glob("*.log"))
            raise RuntimeError(f"Slurm did not respond. Its logs end:\n{logs}")
        time.sleep(0.3)
