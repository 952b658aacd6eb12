"""Where a setup goes, and what its writers share."""

import shutil
from dataclasses import dataclass, field
from pathlib import Path
from typing import Union

from .. import cache
from ..baking.baker import Baker
from ..common import Warnings
from ..reading.camera import View
from ..shading.graph import Picture
from ..shading.inputs import Context
from ..shading.plain import Tile


@dataclass
class Export:
    folder: Path
    stem: str
    view: View
    baker: Baker
    warnings: Warnings
    outlasts_blender: bool = False
    lamp_labels: list[str] = field(default_factory=list)  # By the lights of the setup.

    def context(self, label: str) -> Context:
        return Context(label, self.warnings, self.baker)

    def name_of(self, path: Path) -> str:
        """For the setup. Files that the add-on made are named by their content, so all frames share them."""
        if not self.outlasts_blender or path.parent != cache.folder():
            return str(path.resolve())
        if not (self.folder / path.name).exists():
            shutil.copyfile(path, self.folder / (path.name + ".part"))
            (self.folder / (path.name + ".part")).replace(self.folder / path.name)
        return path.name

    def file_of(self, image: Union[Picture, Tile]) -> str:
        return self.name_of(Path(image.path) if isinstance(image, Picture) else self.baker.tile(image))
