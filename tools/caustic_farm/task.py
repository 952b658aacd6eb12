"""One run of one program, and how it ends."""

import glob
import hashlib
import signal
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path
from types import FrameType
from typing import Optional

USAGE, IO_FAILURE, INTERRUPTED = 2, 74, 75  # Exit codes, as the programs have them.


class FarmError(Exception):
    def __init__(self, message: str, code: int) -> None:
        super().__init__(message)
        self.code = code


def say(message: str) -> None:
    print(f"caustic-farm: {message}", file=sys.stderr, flush=True)


@dataclass
class Task:
    command: list[str]
    output: str
    replace: bool = False  # Run even if the output exists.
    consumes: list[str] = field(default_factory=list)  # Removed once the output is there.
    needs: list[str] = field(default_factory=list)  # Made by an earlier stage, if that did not fail.

    def is_done(self) -> bool:
        """The programs write whole files or none, so one that exists is finished."""
        return not self.replace and Path(self.output).exists()

    def progress(self) -> str:
        """Changes whenever the task saves more work."""
        # Where another run has left a checkpoint, this one's has a number in its name.
        checkpoints = sorted(glob.glob(glob.escape(self.output) + "*.checkpoint"))
        if self.is_done() or not checkpoints:
            return str(self.is_done())
        digest = hashlib.sha256()
        for checkpoint in checkpoints:
            with open(checkpoint, "rb") as file:
                while block := file.read(1 << 20):
                    digest.update(block)
        return digest.hexdigest()

    def run(self) -> int:
        """Passes SIGTERM and SIGINT on. After either, the result is INTERRUPTED even if the task still finished."""
        if self.is_done():
            return 0
        for path in (*self.needs, *self.consumes):
            if not Path(path).exists():
                say(f"error: {self.output} cannot be made, as an earlier task did not make {path}\n  see its log")
                return IO_FAILURE
        child: Optional[subprocess.Popen[bytes]] = None
        signalled = False

        def pass_on(_number: int, _frame: Optional[FrameType]) -> None:
            nonlocal signalled
            signalled = True
            if child:
                child.terminate()

        earlier = {number: signal.signal(number, pass_on) for number in (signal.SIGTERM, signal.SIGINT)}
        try:
            child = subprocess.Popen([*self.command, "-o", self.output], stdin=subprocess.DEVNULL)
            if signalled:
                child.terminate()
            code = child.wait()
        finally:
            for number, handler in earlier.items():
                signal.signal(number, handler)
        if code == 0:
            for path in self.consumes:
                Path(path).unlink(missing_ok=True)
        if signalled or code in (-signal.SIGTERM, -signal.SIGINT):
            return INTERRUPTED
        return code if code >= 0 else 128 - code


# The tasks of a stage are independent, and need those of the stages before it.
Stages = dict[str, list[Task]]
