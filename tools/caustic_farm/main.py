"""Plans the work, and hands it to Slurm or does it here."""

import os
import shlex
import shutil
import subprocess
import sys
from argparse import Namespace
from pathlib import Path
from typing import Optional

from . import slurm
from .options import bash_completion, manual_page, parse
from .plan import Planner
from .task import INTERRUPTED, IO_FAILURE, USAGE, FarmError, Stages, say


def find_programs(named: Optional[Path], script: Path) -> Path:
    for folder in [named] if named else [script.parent, script.parent.parent / "build" / "bin"]:
        if (folder / "caustic-render").is_file():
            return folder.absolute()
    found = None if named else shutil.which("caustic-render")
    if not found:
        raise FarmError("caustic-render was not found\n  build it, or name its folder with --bin", USAGE)
    return Path(found).absolute().parent


def version(programs: Path) -> str:
    """The script is released with the programs, and has their number."""
    answer = subprocess.run([programs / "caustic-render", "--version"], stdout=subprocess.PIPE, text=True, check=False)
    return answer.stdout.strip().replace("caustic-render", "caustic-farm")


def run_here(stages: Stages) -> None:
    """One task at a time, as each can keep all cores busy. One that fails holds back only those that need it."""
    failures: list[tuple[str, int]] = []
    for name, tasks in stages.items():
        for number, task in enumerate(tasks, 1):
            say(f"{name} {number} of {len(tasks)}")
            code = task.run()
            if code == INTERRUPTED:
                raise FarmError("interrupted; the same command resumes", code)
            if code != 0:
                failures.append((task.output, code))
    if failures:
        raise FarmError(f"{failures[0][0]} was not made\n  the same command goes on from there", failures[0][1])


def change_time(path: str) -> Optional[int]:
    return os.stat(path).st_mtime_ns if os.path.exists(path) else None


def run_on_slurm(stages: Stages, frame_files: list[str], options: Namespace, script: Path, work: Path) -> None:
    before = {path: change_time(path) for path in frame_files}
    cpus = [f"--cpus-per-task={options.threads}"] if options.threads else []
    jobs = slurm.submit(stages, script, work, [*cpus, *options.sbatch_arg])
    print("\n".join(jobs.numbers), flush=True)
    if not options.wait:
        return
    try:
        slurm.wait(jobs)
    except KeyboardInterrupt:
        raise FarmError(f"the jobs go on; to stop them: {shlex.join(jobs.cancel_command())}", INTERRUPTED) from None
    missing = [path for path in frame_files if change_time(path) == before[path]]
    if missing:
        raise FarmError(f"{missing[0]} was not made ({len(missing)} frames in all)\n"
                        f"  see the logs in {work}; the same command renders what is missing", 1)


def farm(options: Namespace, script: Path) -> None:
    destination = Path(os.path.abspath(options.output)).parent
    work = Path(os.path.abspath(options.work or destination / "caustic-work"))
    planner = Planner(options, find_programs(options.bin, script), work)
    stages = planner.plan()
    if options.dry_run:
        for tasks in stages.values():
            print("\n".join(shlex.join([*task.command, "-o", task.output]) for task in tasks))
        return
    if not stages:
        return
    for folder in (destination, work):
        folder.mkdir(parents=True, exist_ok=True)
        if not os.access(folder, os.W_OK):
            raise FarmError(f"{folder}: cannot be written", IO_FAILURE)
    if options.scheduler == "slurm" or (options.scheduler == "auto" and shutil.which("sbatch")):
        run_on_slurm(stages, planner.frame_files, options, script, work)
    else:
        run_here(stages)


def main(script: Path) -> int:
    arguments = sys.argv[1:]
    try:
        if arguments in (["--manual"], ["--completion"]):
            print(manual_page() if arguments[0] == "--manual" else bash_completion())
        elif arguments == ["--version"]:
            print(version(find_programs(None, script)))
        elif len(arguments) == 2 and arguments[0] == "--slurm-task":
            return slurm.run_task(Path(arguments[1]))
        else:
            farm(parse(arguments), script)
    except FarmError as error:
        say(str(error) if error.code == INTERRUPTED else f"error: {error}")
        return error.code
    except OSError as error:
        say(f"error: {error.filename or 'standard output'}: {error.strerror}")
        return IO_FAILURE
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0
