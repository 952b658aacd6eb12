"""The command line, and the manual page and completion that follow from it."""

import argparse
import re
from pathlib import Path

SUMMARY = "Render a still or a range of frames in parts, through Slurm or on this machine"
MOST_FRAMES = 100_000


def count(text: str) -> int:
    if not re.fullmatch("[0-9]{1,9}", text) or int(text) == 0:
        raise argparse.ArgumentTypeError(f"expected a whole number from 1, found {text!r}")
    return int(text)


def rate(text: str) -> float:
    if not re.fullmatch(r"[0-9]{1,6}(\.[0-9]+)?", text) or float(text) == 0:
        raise argparse.ArgumentTypeError(f"expected frames per second, as in 24 or 29.97, found {text!r}")
    return float(text)


def share(text: str) -> str:
    if not re.fullmatch(r"[0-9]?\.?[0-9]+(e-[0-9])?", text) or not 1e-4 <= float(text) <= 1:
        raise argparse.ArgumentTypeError(f"expected a number from 0.0001 to 1, found {text!r}")
    return text


def resolution(text: str) -> tuple[int, int]:
    width, _, height = text.lower().partition("x")
    if not height:
        raise argparse.ArgumentTypeError(f"expected WIDTHxHEIGHT, found {text!r}")
    return count(width), count(height)


def frame_range(text: str) -> range:
    match = re.fullmatch("([0-9]{1,9})(?:-([0-9]{1,9})(?:x([0-9]{1,9}))?)?", text)
    if not match:
        raise argparse.ArgumentTypeError(f"expected FIRST-LAST or FIRST-LASTxSTEP, found {text!r}")
    frames = range(int(match[1]), int(match[2] or match[1]) + 1, count(match[3] or "1"))
    if not 1 <= len(frames) <= MOST_FRAMES:
        raise argparse.ArgumentTypeError(f"{text!r} has {len(frames)} frames; expected 1 to {MOST_FRAMES}")
    return frames


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="caustic-farm", description=SUMMARY, allow_abbrev=False)
    add = parser.add_argument
    add("setup", metavar="SETUP", help="The JSON setup or a glTF file; #### stands for the frame number")
    add("meshes", metavar="MESH", nargs="*", default=[], help="Meshes to add; #### stands for the frame number")
    add("-o", "--output", metavar="FILE", required=True, help="The EXR to write; #### stands for the frame number")
    add("--frames", metavar="FIRST-LAST[xSTEP]", type=frame_range, help="Both ends included (default: a still)")
    add("--set", metavar="POINTER=JSON", action="append", default=[],
        help="Override a value of the setup; {frame} is the frame number, and {A..B} runs from A to B")
    add("--fps", metavar="RATE", type=rate, help="Play glTF animations: frame N shows the time N / RATE")
    add("--stage", action="store_true", help="Add what a lone model lacks of a floor, a light and a camera")
    add("--spp", metavar="N", type=count, help="Samples per pixel of a whole frame (default: as many as --noise needs)")
    add("--noise", metavar="X", type=share, help="In place of --spp: the samples that bring the noise to about X (default: 0.03)")
    add("--allow", metavar="FOLDER", action="append", default=[], help="Let models name files in this folder too")
    add("--denoise", action="store_true", help="Denoise each frame once it is merged")
    add("--resolution", metavar="WxH", type=resolution, help="Image size in pixels (default: the camera's)")
    add("--parts", metavar="N", type=count,
        help="Split each frame into about N tasks: by samples, which repeats no light path, and then into bands")
    add("--ranges", metavar="N", type=count, default=1, help="Split each frame's samples into N ranges")
    add("--tiles", metavar="N", type=count, default=1, help="Split each frame into N bands; needs --resolution")
    add("--shards", metavar="N", type=count, default=1, help="Split each precomputation into N shards")
    add("--threads", metavar="N", type=count, help="Processors for each task")
    add("--render-arg", metavar="ARG", action="append", default=[],
        help="Pass a word to caustic-render, as in --render-arg=--layers")
    add("--precompute-arg", metavar="ARG", action="append", default=[], help="Pass a word to caustic-precompute")
    add("--sbatch-arg", metavar="ARG", action="append", default=[],
        help="Pass a word to sbatch, as in --sbatch-arg=--partition=render")
    add("--scheduler", choices=["auto", "slurm", "local"], default="auto",
        help="Where the tasks run (default: on Slurm if sbatch is there)")
    add("--wait", action="store_true", help="Return only when Slurm is done; fail if a frame is missing")
    add("--overwrite", action="store_true", help="Also render the frames that exist")
    add("--work", metavar="FOLDER", type=Path, help="For bounds, parts and logs (default: caustic-work by the output)")
    add("--bin", metavar="FOLDER", type=Path, help="Where the programs are (default: by this one, or on the PATH)")
    add("--dry-run", action="store_true", help="Print the commands in place of running them")
    return parser


def parse(arguments: list[str]) -> argparse.Namespace:
    parser = make_parser()
    options = parser.parse_intermixed_args(arguments)
    if "-" in (options.setup, options.output, *options.meshes):
        parser.error("tasks cannot share standard input or output; name files")
    if options.frames and len(options.frames) > 1 and "#" not in Path(options.output).name:
        parser.error("with --frames, the output's name needs # signs for the number, as in pool.####.exr")
    if options.fps and not options.frames:
        parser.error("--fps needs --frames")
    if options.noise:
        options.spp = None
    if options.parts:
        if options.ranges > 1 or options.tiles > 1:
            parser.error("--parts chooses --ranges and --tiles; give either it or them")
        # Where the renderer chooses the samples, it makes bands itself.
        options.ranges = 1 if options.noise and options.resolution else min(options.parts, options.spp or options.parts)
        options.tiles = min(options.parts // options.ranges, options.resolution[1] if options.resolution else 1)
    if options.spp and options.ranges > options.spp:
        parser.error(f"--ranges {options.ranges} is more than the {options.spp} samples")
    if options.tiles > 1 and (not options.resolution or options.tiles > options.resolution[1]):
        parser.error("--tiles needs --resolution WxH, with at least one row for each tile")
    return options


def manual_page() -> str:
    def roff(text: str) -> str:
        return "\\&" + text.replace("\\", "\\e").replace("-", "\\-")

    lines = [".TH caustic-farm 1", ".SH NAME", f"caustic-farm \\- {SUMMARY}", ".SH SYNOPSIS",
             roff("caustic-farm SETUP [MESH...] -o FILE [OPTIONS]"), ".SH OPTIONS"]
    for action in make_parser()._actions:
        value = action.metavar or "|".join(action.choices or [])
        lines += [".TP", roff(f"{','.join(action.option_strings)} {value}".strip()), roff(action.help or "")]
    return "\n".join([*lines, ".SH SEE ALSO", ".BR caustic\\-render (1)"])


def bash_completion() -> str:
    flags = " ".join(action.option_strings[-1] for action in make_parser()._actions if action.option_strings)
    return (f"_caustic_farm() {{\n    [[ $2 == -* ]] && mapfile -t COMPREPLY < <(compgen -W '{flags}' -- \"$2\")\n}}\n"
            "complete -o default -F _caustic_farm caustic-farm")
