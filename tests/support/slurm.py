"""A real Slurm of one node, on loopback, with a throw-away key."""

import os
import socket
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil
import pytest
from harness import ENVIRONMENT, program, wait_for

CONFIGURATION = """
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
ReturnToService=2
KillWait=5
MailProg=/bin/true
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=64000
PartitionName=main Nodes=localhost Default=YES MaxTime=INFINITE State=UP
PartitionName=closed Nodes=localhost MaxTime=INFINITE State=DOWN
"""


class Slurm:
    def __init__(self, folder):
        self.environment = {**ENVIRONMENT, "SLURM_CONF": str(folder / "slurm.conf")}

    def call(self, *words):
        return subprocess.run(words, env=self.environment, capture_output=True, text=True).stdout

    def jobs(self, *states):
        return self.call("squeue", "--noheader", "--format=%i", f"--states={','.join(states or ('PD', 'R'))}").split()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@contextmanager
def running_slurm():
    munged, slurmctld, slurmd = (program(name, purpose="Slurm") for name in ("munged", "slurmctld", "slurmd"))
    if os.geteuid():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Slurm needs root, so it is NOT tested")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm-", ignore_cleanup_errors=True)))
        slurm = Slurm(folder)

        def start(*words):
            log = stack.enter_context((folder / "daemons.log").open("a"))
            # The daemons listen on the address of their host's name, so each gets a name of its own.
            named = ["unshare", "--uts", "sh", "-c", 'hostname localhost && exec "$@"', "sh", *words]
            daemon = stack.enter_context(subprocess.Popen(named, env=slurm.environment, stdout=log, stderr=log))
            stack.callback(daemon.terminate)
            return daemon

        (folder / "munge.key").write_bytes(os.urandom(128))
        (folder / "munge.key").chmod(0o600)
        (folder / "slurm.conf").write_text(CONFIGURATION.format(folder=folder, ports=[free_port(), free_port()]))
        files = (f"--{name}-file={folder}/munge.{name}" for name in ("key", "pid", "seed"))
        start(munged, "--foreground", "--force", f"--socket={folder}/munge.socket", *files)
        wait_for((folder / "munge.socket").exists)
        daemons = [start(slurmctld, "-D"), start(slurmd, "-D")]
        wait_for(lambda: "idle" in slurm.call("sinfo", "--noheader", "--format=%T"), 60)
        listening = {
            c.laddr.ip for d in daemons for c in psutil.Process(d.pid).net_connections() if c.status == "LISTEN"
        }
        assert listening == {"127.0.0.1"}
        try:
            yield slurm
        finally:
            slurm.call("scancel", "--user=root")
            wait_for(lambda: not slurm.jobs("PD", "R", "CG"), 30)
