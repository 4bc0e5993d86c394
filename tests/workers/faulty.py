"""`neardup`, with a pipeline that certain ids bring down."""

import os
import re
import signal

from neardup_store.cli.main import main
from neardup_store.store.matching import backlog

_process = backlog.process


def process(database, claims):
    ids = {claim.id for claim in claims}
    if "kills" in ids:
        os.kill(os.getpid(), signal.SIGKILL)
    if "hangs" in ids:
        signal.pause()
    if "raises" in ids:
        re.compile("(a student's private words")
    _process(database, claims)


def replace_children_only_after_reconnecting():
    from celery.concurrency.asynpool import AsynPool

    register, maintain, loops = AsynPool.register_with_event_loop, AsynPool.maintain_pool, []
    AsynPool.register_with_event_loop = lambda pool, hub: loops.append(register(pool, hub))
    AsynPool.maintain_pool = lambda pool: len(loops) > 1 and maintain(pool)

    def on_exit(pool, hub, child):
        pool._untrack_child_process(child, hub)
        os.write(2, b"the pool has noticed\n")
        pool.maintain_pool()

    AsynPool._event_process_exit = on_exit


if __name__ in ("__main__", "__mp_main__"):  # the second is its name in a spawned child
    backlog.process = process

if __name__ == "__main__":
    if "SPAWN" in os.environ:
        from neardup_worker.celery import app

        app.conf.worker_pool_start_method = "spawn"
    if "DIE_ON_MESSAGE" in os.environ:
        from kombu.transport.virtual import Transport

        Transport._deliver = lambda *_: os.kill(os.getpid(), signal.SIGKILL)
    if "LATE_TO_REPLACE" in os.environ:
        replace_children_only_after_reconnecting()
    main()
