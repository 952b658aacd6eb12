"""Has Cycles compute fields, in a second Blender."""
