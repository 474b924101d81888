"""Hydra configuration. It is a package so that it ships with epiloc."""
