"""What a scan and a screen share: workers, resumable folders, and correction on disk.

Importing this needs no extra. A folder needs pyarrow.
"""

from .correction import CORRECTIONS, Family
from .fingerprints import digest, frame_digest
from .folder import RECORD_KEY, Folder, Layout, read_record
from .silence import quiet
from .workers import WORKER_DIED, Workers, open_workers

__all__ = [
    "CORRECTIONS",
    "RECORD_KEY",
    "WORKER_DIED",
    "Family",
    "Folder",
    "Layout",
    "Workers",
    "digest",
    "frame_digest",
    "open_workers",
    "quiet",
    "read_record",
]
