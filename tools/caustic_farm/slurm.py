"""Each stage as a job array that waits for the stage before it."""

import json
import os
import shlex
import subprocess
import sys
import tempfile
import time
from dataclasses import asdict
from pathlib import Path

from .task import INTERRUPTED, FarmError, Stages, Task, say

ARRAY_SIZE = 1000  # Slurm's default MaxArraySize is 1001.
WARNING_SECONDS = 30  # A task gets SIGTERM this long before its time limit.


def call(command: list[str], script: str = "") -> str:
    answer = subprocess.run(command, input=os.fsencode(script), capture_output=True, check=False)
    if answer.returncode != 0:
        raise FarmError(f"{command[0]} failed: {os.fsdecode(answer.stderr).strip()}\n"
                        "  to render on this machine, add --scheduler local", 1)
    return os.fsdecode(answer.stdout).strip()


def submit(stages: Stages, script: Path, work: Path, sbatch_arguments: list[str]) -> list[str]:
    """Returns the jobs' numbers. If one is rejected, those before it are withdrawn."""
    folder = Path(tempfile.mkdtemp(prefix=time.strftime("run-%Y%m%d-%H%M%S-"), dir=work))
    folder.chmod(work.stat().st_mode)
    logs = str(folder).replace("%", "%%") + "/%x-%A_%a.log"
    jobs: list[str] = []
    previous: list[str] = []
    try:
        for name, tasks in stages.items():
            # One failed frame must not hold back the others; merge refuses a frame with a part missing.
            condition = "afterany" if name == "merge" else "afterok"
            after = [f"--dependency={condition}:{':'.join(previous)}"] if previous else []
            already = len(jobs)
            for first in range(0, len(tasks), ARRAY_SIZE):
                batch = tasks[first:first + ARRAY_SIZE]
                listing = folder / f"{name}-{first}.json"
                listing.write_text(json.dumps([asdict(task) for task in batch], indent=1), encoding="utf-8")
                body = f"#!/bin/sh\nexec {shlex.join([sys.executable, str(script), '--slurm-task', str(listing)])}\n"
                number = call(["sbatch", "--parsable", f"--job-name=caustic-{name}", f"--array=0-{len(batch) - 1}",
                               "--requeue", f"--signal=B:TERM@{WARNING_SECONDS}", "--kill-on-invalid-dep=yes",
                               f"--output={logs}", "--open-mode=append", *after, *sbatch_arguments], body)
                jobs.append(number.split(";")[0])
            previous = jobs[already:]
            say(f"{name}: {len(tasks)} tasks in job {', '.join(previous)}")
    except FarmError:
        if jobs:
            call(["scancel", *jobs])
        raise
    say(f"the logs are in {folder}")
    return jobs


def wait(jobs: list[str]) -> None:
    # Asked for by number, a job that ended long ago is an error.
    pause = 1.0
    while set(jobs) & set(call(["squeue", "--me", "--all", "--noheader", "--format=%F"]).split()):
        time.sleep(pause)
        pause = min(pause * 1.1, 30)


def run_task(listing: Path) -> int:
    """Runs on the node. An interrupted task puts itself back in the queue, unless its job was cancelled."""
    index = int(os.environ["SLURM_ARRAY_TASK_ID"])
    task = Task(**json.loads(listing.read_text(encoding="utf-8"))[index])
    code = task.run()
    job = f"{os.environ['SLURM_ARRAY_JOB_ID']}_{index}"
    if code == INTERRUPTED and call(["squeue", "--noheader", "--format=%T", "--jobs", job]) == "RUNNING":
        say("interrupted; back into the queue")
        call(["scontrol", "requeue", job])
    return code
