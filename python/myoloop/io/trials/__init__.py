"""Trials from tables, patterns, labels and events."""

from .request import read_trials

__all__ = ["read_trials"]
