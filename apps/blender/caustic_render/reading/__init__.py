"""Copies what a render needs out of Blender, into plain data that any thread may use."""
