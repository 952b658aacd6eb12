"""Each stage as job arrays that wait for the stage before it."""

import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
import time
from dataclasses import asdict, dataclass, field
from pathlib import Path

from .task import INTERRUPTED, FarmError, Stages, Task, say

WARNING_SECONDS = 30  # A task gets SIGTERM this long before its time limit.
ANSWER_SECONDS = 120
PATIENCE_SECONDS = 1800  # For a controller that does not answer while jobs run.


def call(command: list[str], script: str = "") -> str:
    # A submission that is cut off may still have been accepted, so it gets all the time it takes.
    limit = None if command[0] == "sbatch" else ANSWER_SECONDS
    # These filter and reshape what squeue lists, and what scancel cancels.
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("SQUEUE_", "SCANCEL_"))}
    try:
        answer = subprocess.run(command, input=os.fsencode(script), capture_output=True, check=False, timeout=limit,
                                env=environment)
    except (subprocess.TimeoutExpired, FileNotFoundError) as error:
        raise FarmError(f"{command[0]} gave no answer: {error}", 1) from None
    if answer.returncode != 0:
        raise FarmError(f"{command[0]} failed: {os.fsdecode(answer.stderr).strip()}\n"
                        "  to render on this machine, add --scheduler local", 1)
    return os.fsdecode(answer.stdout).strip()


def take_option(arguments: list[str], letter: str, name: str, shortest: str) -> tuple[list[str], list[str]]:
    """An option's values in any of getopt's spellings, and the other arguments."""
    values: list[str] = []
    rest: list[str] = []
    words = iter(arguments)
    for word in words:
        flag, equals, value = word.partition("=")
        if flag.startswith(shortest) and name.startswith(flag):
            values.append(value if equals else next(words, ""))
        elif word.startswith(letter):
            values.append(word[2:] or next(words, ""))
        else:
            rest.append(word)
    return values, rest


@dataclass
class Jobs:
    numbers: list[str] = field(default_factory=list)
    cluster: str = ""  # Empty for the local one.

    def place(self) -> list[str]:
        return [f"--clusters={self.cluster}"] if self.cluster else []

    def cancel_command(self) -> list[str]:
        return ["scancel", *self.place(), *self.numbers]


@dataclass
class Limits:
    """Slurm's defaults stand where the controller does not say."""

    array_size: int = 1001  # 0 if arrays are off.
    jobs: int = 10000  # That there is room for. Each element of an array counts.

    @staticmethod
    def of(clusters: str) -> "Limits":
        places = [[f"--clusters={name}"] for name in clusters.split(",") if name not in ("", "all")] or [[]]
        found = [Limits.at(place) for place in places]
        return Limits(min(one.array_size for one in found), min(one.jobs for one in found))

    @staticmethod
    def at(place: list[str]) -> "Limits":
        limits = Limits()
        try:
            config = call(["scontrol", *place, "show", "config"])
            sizes = re.findall(r"(?:^MaxArraySize|max_array_tasks)\s*=\s*([0-9]+)", config, re.MULTILINE)
            limits.array_size = min(map(int, sizes), default=limits.array_size)
            counts = re.findall(r"^MaxJobCount\s*=\s*([0-9]+)", config, re.MULTILINE)
            limits.jobs = min(map(int, counts), default=limits.jobs)
            queued = call(["squeue", *place, "--all", "--array", "--states=all", "--noheader", "--format=%i"])
            limits.jobs -= sum(line[:1].isdigit() for line in queued.splitlines())
        except FarmError:
            pass
        return limits


def bundles(tasks: list[Task], most: int) -> list[list[Task]]:
    """One job does several tasks in turn where Slurm has no room for a job each."""
    count = min(len(tasks), max(most, 1))
    return [tasks[i::count] for i in range(count)]


def submit(stages: Stages, script: Path, work: Path, sbatch_arguments: list[str]) -> Jobs:
    """If one job is rejected, those before it are withdrawn."""
    folder = Path(tempfile.mkdtemp(prefix=time.strftime("run-%Y%m%d-%H%M%S-"), dir=work))
    folder.chmod(work.stat().st_mode)
    dependencies, others = take_option(sbatch_arguments, "-d", "--dependency", "--dep")
    clusters, others = take_option(others, "-M", "--clusters", "--cluster")
    wanted_clusters = clusters[-1] if clusters else os.environ.get("SBATCH_CLUSTERS", "")
    limits = Limits.of(wanted_clusters)
    total = sum(map(len, stages.values()))
    room = limits.jobs * 3 // 4 - len(stages)  # The rest is left to other users.
    logs = str(folder).replace("%", "%%") + ("/%x-%A_%a.log" if limits.array_size else "/%x-%j.log")
    jobs = Jobs()

    def add_job(name: str, body: str, flags: list[str], conditions: list[str]) -> None:
        after = [f"--dependency={','.join(conditions)}"] if conditions else []
        # A job can depend only on jobs of its own cluster, so all go where the first went.
        place = jobs.place() or ([f"--clusters={wanted_clusters}"] if wanted_clusters else [])
        reply = call(["sbatch", "--parsable", f"--job-name=caustic-{name}", *flags, "--requeue",
                      f"--signal=B:TERM@{WARNING_SECONDS}", "--kill-on-invalid-dep=yes", f"--output={logs}",
                      "--open-mode=append", *after, *place, *others], f"#!/bin/sh\n{body}\n")
        number, _, jobs.cluster = reply.splitlines()[-1].partition(";") if reply else ("", "", "")
        jobs.numbers.append(number)

    # Every stage has the user's condition, as one that Slurm cancels counts as ended for the next.
    wanted = [condition for condition in dependencies[-1:] if condition]
    earlier: list[str] = []
    try:
        # Slurm cannot join alternatives to further conditions, so an empty job stands for them.
        if wanted and "?" in wanted[0]:
            add_job("gate", "true", [], wanted)
            wanted = [f"afterok:{jobs.numbers[0]}"]
        for name, tasks in stages.items():
            already = len(jobs.numbers)
            elements = bundles(tasks, len(tasks) if total <= room else len(tasks) * room // total)
            size = max(limits.array_size, 1)
            for first in range(0, len(elements), size):
                batch = elements[first:first + size]
                listing = folder / f"{name}-{first}.json"
                listing.write_text(json.dumps([list(map(asdict, one)) for one in batch], indent=1), encoding="utf-8")
                array = [f"--array=0-{len(batch) - 1}"] if limits.array_size else []
                add_job(name, f"exec {shlex.join([sys.executable, str(script), '--slurm-task', str(listing)])}", array,
                        [*earlier, *wanted])
            # One failed frame must not hold back the others. A task whose input is missing fails by itself.
            earlier = [f"afterany:{':'.join(jobs.numbers[already:])}"]
            say(f"{name}: {len(tasks)} tasks in job {', '.join(jobs.numbers[already:])}")
    except FarmError:
        if jobs.numbers:
            call(jobs.cancel_command())
        raise
    say(f"the logs are in {folder}")
    return jobs


def wait(jobs: Jobs) -> None:
    pause = 1.0
    answered = time.monotonic()
    while True:
        try:
            # Asked for by number, a job that ended long ago is an error.
            queued = call(["squeue", *jobs.place(), "--me", "--all", "--noheader", "--format=%F"])
            if not set(jobs.numbers) & set(queued.split()):
                return
            answered = time.monotonic()
        except FarmError as error:
            if time.monotonic() - answered > PATIENCE_SECONDS:
                raise FarmError(f"squeue has not answered for {PATIENCE_SECONDS} s; the jobs may go on\n"
                                f"  to stop them: {shlex.join(jobs.cancel_command())}", 1) from None
            say(f"{str(error).splitlines()[0]}; trying again")
        time.sleep(pause)
        pause = min(pause * 1.1, 30)


def requeue_unless_cancelled() -> None:
    index = os.environ.get("SLURM_ARRAY_TASK_ID")
    job = f"{os.environ['SLURM_ARRAY_JOB_ID']}_{index}" if index else os.environ["SLURM_JOB_ID"]
    if call(["squeue", "--noheader", "--format=%T", "--jobs", job]) == "RUNNING":
        say("interrupted; back into the queue")
        call(["scontrol", "requeue", job])


def run_task(listing: Path) -> int:
    """Runs on the node. An interrupted task puts itself back in the queue, unless its job was cancelled."""
    index = int(os.environ.get("SLURM_ARRAY_TASK_ID", "0"))
    element = json.loads(listing.read_text(encoding="utf-8"))[index]
    result = 0
    for fields in element:
        task = Task(**fields)
        before = task.progress()
        code = task.run()
        if code != INTERRUPTED:
            result = result or code
            continue
        # Once may be a preemption just after the start.
        stalled = listing.with_suffix(f".{index}.stalled")
        state = f"{task.output} {before}"
        if task.progress() == before:
            if stalled.exists() and stalled.read_text(encoding="utf-8", errors="surrogateescape") == state:
                raise FarmError(f"{task.output}: no progress in two starts: each ended before anything could be saved\n"
                                "  raise the time limit, as in --sbatch-arg=--time=60, or give it more --threads", 1)
            stalled.write_text(state, encoding="utf-8", errors="surrogateescape")
        requeue_unless_cancelled()
        return code
    return result
