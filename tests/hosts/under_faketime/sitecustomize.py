"""libfaketime 0.9.10 breaks the system call behind `time.sleep`, so sleep in another."""

import select
import time

time.sleep = lambda seconds: select.select([], [], [], seconds) and None
