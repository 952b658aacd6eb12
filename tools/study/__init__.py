"""Scenes, runs and experiments that measure the renderer."""
