"""The page in the browser. Its server is a process of its own, so it cannot slow a loop."""

from .page import Page
from .scenes import LoopScene, Message, RecordScene, TaskScene

__all__ = ["LoopScene", "Message", "Page", "RecordScene", "TaskScene"]
