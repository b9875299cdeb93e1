"""Logs of any format, recognised by content and read into a `Log`. Every refusal is an `UnreadableFile`."""

from gnss_processing.readers.containers import unpack
from gnss_processing.readers.recording import read_log, read_track

__all__ = ["read_log", "read_track", "unpack"]
