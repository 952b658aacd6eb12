"""The second Blender. It starts when it is first needed, opens no file, and is sent only numbers and the paths of images."""

import json
import os
import select
import subprocess
import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import Callable, Optional

import bpy
import numpy

from ..common import Array, Cancelled, CausticError, Json
from ..shading.graph import Field, describe, links_in

POLL_SECONDS = 0.05
START = ("import importlib, sys; folder, package, answers = sys.argv[-3:]; sys.dont_write_bytecode = True; sys.path.insert(0, folder); "
         "importlib.import_module(package + '.baking.server').serve(int(answers))")


def graph_json(fields: list[Field]) -> Json:
    nodes = {link.node.digest: link.node for link in links_in(*fields)}
    return {"fields": [describe(field) for field in fields],
            "nodes": {digest: {"kind": node.kind, "inputs": {key: describe(field) for key, field in node.inputs.items()},
                               "properties": node.properties, "picture": node.picture and asdict(node.picture)}
                      for digest, node in nodes.items()}}


class BakerProcess:
    def __init__(self, should_stop: Callable[[], bool], threads: int) -> None:
        """0 threads are as many as there are cores."""
        self.should_stop = should_stop
        self.threads = threads
        self.child: Optional[subprocess.Popen[bytes]] = None
        self.answers = -1

    def start(self) -> "subprocess.Popen[bytes]":
        package = Path(__file__).parents[1]
        self.answers, writing = os.pipe()
        try:
            return subprocess.Popen(
                [bpy.app.binary_path, "--background", "--factory-startup", "--disable-autoexec", "-noaudio", "--threads", str(self.threads),
                 "--python-expr", START, "--", str(package.parent), package.name, str(writing)],
                stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, pass_fds=[writing],
                # What it leaves when it is stopped goes with this Blender's own files.
                env={**os.environ, "TMPDIR": bpy.app.tempdir, "TMP": bpy.app.tempdir})
        finally:
            os.close(writing)

    def run(self, job: Json, fields: list[Field], arrays: Optional[dict[str, Array]] = None) -> Array:
        """Returns RGBA texels, whose rows run up."""
        self.child = self.child or self.start()
        assert self.child.stdin
        with tempfile.TemporaryDirectory(dir=bpy.app.tempdir) as folder:
            files = {"output": os.path.join(folder, "texels.npy"), "mesh": os.path.join(folder, "mesh.npz")}
            numpy.savez(files["mesh"], **(arrays or {}))
            self.child.stdin.write(json.dumps({"samples": 1, **job, **graph_json(fields), **files}).encode() + b"\n")
            self.child.stdin.flush()
            while not select.select([self.answers], [], [], POLL_SECONDS)[0]:
                self.check_stop()
            answer = os.read(self.answers, 1 << 16)
            if answer != b"\n":
                cause = json.loads(answer).strip().splitlines()[-1] if answer else "the Blender that bakes has ended; it may have run out of memory"
                raise CausticError(f"Cycles could not bake it: {cause}. Lower the resolution, or connect an image there")
            return numpy.load(files["output"])

    def check_stop(self) -> None:
        if self.should_stop():
            raise Cancelled

    def close(self) -> None:
        if self.child:
            self.child.kill()
            self.child.communicate()
            os.close(self.answers)
        self.child = None
