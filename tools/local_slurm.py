#!/usr/bin/env python3
"""Starts a one-node Slurm, runs a command that may submit jobs to it, and stops it again.

It needs Linux, with Debian's slurm-wlm and munge. The configuration, key, sockets, state and logs are
kept in FOLDER, and the command finds them through SLURM_CONF, so the system's own Slurm is left alone.
The daemons listen on the loopback address only. There is no accounting. A job that holds more memory
than it asked for is killed, at a check each second. The exit status is the command's, or 69 if Slurm
cannot start.
"""
import argparse
import contextlib
import ctypes
import getpass
import ipaddress
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path
from typing import Callable

SET_PARENT_DEATH_SIGNAL, SET_CHILD_SUBREAPER = 1, 36  # from <linux/prctl.h>
SOCKET_PATH_BYTES = 107
LEAST_CPUS = 16  # the node claims as many, so that the workflow's default threads fit on any machine

CONFIGURATION = """\
ClusterName=local
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
JobCompType=jobcomp/filetxt
JobCompLoc={folder}/jobs.log
MailProg=/bin/true
MpiDefault=none
# Jobs are followed and measured through /proc, as control groups belong to the system.
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/linux
JobAcctGatherFrequency=task=1
JobAcctGatherParams=OverMemoryKill
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=256
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0,sched_interval=1
KillWait=2
SlurmdParameters=config_overrides
NodeName=node NodeHostname={host} NodeAddr=127.0.0.1 CPUs={cpus} RealMemory={megabytes}
PartitionName=main Nodes=node Default=YES State=UP
"""


class CannotStart(Exception):
    pass


def check_machine(folder: Path) -> None:
    programs = ("munged", "slurmctld", "slurmd", "sinfo", "sbatch", "squeue", "scancel", "ss")
    if missing := [name for name in programs if not shutil.which(name)]:
        raise CannotStart(f"{', '.join(missing)} not found; install slurm-wlm, munge and iproute2")
    # NoInAddrAny makes Slurm listen on the address of the host's name, which cannot be configured.
    host = socket.gethostname()
    address = socket.gethostbyname(host)
    if not ipaddress.ip_address(address).is_loopback:
        raise CannotStart(f"it would listen on the address of {host}, {address}, which is not a loopback address")
    if len(os.fsencode(folder / "spool" / "node_1000000.4294967291")) > SOCKET_PATH_BYTES:
        raise CannotStart(f"the path {folder} is too long for sockets in it")
    if any(character.isspace() or character in '#%,"\\' for character in str(folder)):
        raise CannotStart(f'the path {folder} has a space or one of # % , " \\, which slurm.conf cannot hold')
    if folder.exists() and any(folder.iterdir()):
        raise CannotStart(f"{folder} is not empty")


def configure(folder: Path) -> None:
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    (folder / "state").mkdir()
    (folder / "spool").mkdir()
    (folder / "munge.key").touch(mode=0o600)
    (folder / "munge.key").write_bytes(os.urandom(128))
    with socket.create_server(("127.0.0.1", 0)) as first, socket.create_server(("127.0.0.1", 0)) as second:
        ports = [first.getsockname()[1], second.getsockname()[1]]
    host = socket.gethostname()
    text = CONFIGURATION.format(folder=folder, host=host.split(".")[0], user=getpass.getuser(), ports=ports,
                                cpus=max(LEAST_CPUS, os.cpu_count() or 1),
                                megabytes=os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") >> 20)
    # Debian gives the host's name 127.0.1.1, which is a loopback address too.
    (folder / "slurm.conf").write_text(text.replace("127.0.0.1", socket.gethostbyname(host)))
    # slurmd always loads a plugin for control groups. This one does nothing unless it is used.
    (folder / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")


def output_of(*command: str) -> str:
    return subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True).stdout


def wait_until(done: Callable[[], bool], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not done():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.1)
    return True


def descendants() -> list[int]:
    """This process's children, theirs, and so on."""
    parents = {}
    for path in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            parents[int(path.parent.name)] = int(path.read_bytes().rpartition(b")")[2].split()[1])
    found = [os.getpid()]
    for parent in found:
        found += [child for child in parents if parents[child] == parent]
    return found[1:]


class Slurm:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.daemons: dict[str, subprocess.Popen[bytes]] = {}
        self.ready = False

    def launch(self, name: str, *options: str) -> None:
        """In a session of its own, which Ctrl-C does not reach. It ends if this script is killed."""
        with open(self.folder / f"{name}.log", "wb") as log:
            self.daemons[name] = subprocess.Popen(
                [name, *options], stdin=subprocess.DEVNULL, stdout=log, stderr=log, cwd=self.folder,
                start_new_session=True,
                preexec_fn=lambda: ctypes.CDLL(None).prctl(SET_PARENT_DEATH_SIGNAL, signal.SIGKILL))

    def wait_for(self, what: str, done: Callable[[], bool]) -> None:
        def ended() -> list[str]:
            return [name for name, daemon in self.daemons.items() if daemon.poll() is not None]

        in_time = wait_until(lambda: bool(ended()) or done(), 30)
        if ended() or not in_time:
            name = (ended() or list(self.daemons))[-1]
            last_lines = (self.folder / f"{name}.log").read_text(errors="replace").splitlines()[-3:]
            raise CannotStart(f"{what} did not come up; {name}.log ends: {' / '.join(last_lines)}")

    def addresses(self, name: str) -> list[str]:
        """Where a daemon listens."""
        owner = f"pid={self.daemons[name].pid},"
        return [line.split()[3].rpartition(":")[0] for line in output_of("ss", "-Hltnp").splitlines() if owner in line]

    def start(self) -> None:
        folder = self.folder
        # Without --force, munged insists on a socket that every user can reach.
        self.launch("munged", "--foreground", "--force", f"--socket={folder}/munge.socket",
                    *(f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed")))
        self.wait_for("munged", (folder / "munge.socket").exists)
        for name, options in (("slurmctld", ["-D"]), ("slurmd", ["-D", "-N", "node"])):
            self.launch(name, *options)
            self.wait_for(name, lambda: bool(self.addresses(name)))
            if others := [address for address in self.addresses(name) if not address.startswith("127.")]:
                raise CannotStart(f"{name} listened on {others[0]}, which is not a loopback address")
        self.wait_for("the node", lambda: output_of("sinfo", "--noheader", "--format=%T").strip() == "idle")
        self.ready = True

    def stop(self) -> None:
        """Cancels the jobs, ends the daemons, and then kills whatever is left of either."""
        if self.ready and all(daemon.poll() is None for daemon in self.daemons.values()):
            output_of("scancel", "--partition=main")
            wait_until(lambda: not output_of("squeue", "--noheader"), 5)
        for daemon in reversed(self.daemons.values()):
            daemon.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                daemon.wait(3)
        while left := descendants():
            for pid in left:
                with contextlib.suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
            with contextlib.suppress(ChildProcessError):
                os.wait()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", metavar="FOLDER", type=Path, help="a new or empty folder")
    parser.add_argument("command", metavar="COMMAND...", nargs=argparse.REMAINDER, help="by default, a shell")
    arguments = parser.parse_args()
    slurm = Slurm(arguments.folder.resolve())
    # Slurm's own variables would point its commands at another cluster or job.
    for name in [name for name in os.environ if name.startswith(("SLURM_", "SBATCH_", "SQUEUE_", "SCANCEL_"))]:
        del os.environ[name]
    os.environ["SLURM_CONF"] = str(slurm.folder / "slurm.conf")
    os.environ["PATH"] += ":/usr/sbin"
    endings = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    for ending in endings:
        signal.signal(ending, lambda number, frame: sys.exit(128 + number))
    try:
        try:
            check_machine(slurm.folder)
            configure(slurm.folder)
            # Each job's slurmstepd detaches itself. This makes it our child, where stop() finds it.
            ctypes.CDLL(None).prctl(SET_CHILD_SUBREAPER, 1)
            slurm.start()
        except (CannotStart, OSError) as error:
            print(f"local_slurm: Slurm cannot start: {error}", file=sys.stderr)
            return os.EX_UNAVAILABLE
        signal.signal(signal.SIGINT, lambda number, frame: None)  # Ctrl-C is for the command
        status = subprocess.call(arguments.command or [os.environ.get("SHELL", "sh")])
        return status if status >= 0 else 128 - status
    except OSError as error:
        print(f"local_slurm: {error.filename}: {error.strerror}", file=sys.stderr)
        return 127
    finally:
        for ending in endings:
            signal.signal(ending, signal.SIG_IGN)
        slurm.stop()


if __name__ == "__main__":
    sys.exit(main())
