"""How much memory the embedded server may take for its buffers."""

import os
import resource
from contextlib import suppress
from pathlib import Path

_LEAST_MB, _MOST_MB = 128, 8192
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def buffer_megabytes() -> int:
    """A quarter of what the machine, its container and this process's limit allow."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    if (address_space := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        limits.append(address_space)
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # absent, or "max"
            limits.append(int(Path(path).read_text()))
    return max(_LEAST_MB, min(_MOST_MB, min(limits) // 4 >> 20))
