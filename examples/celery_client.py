"""Hand in documents and hear of their results, with nothing but Celery and the broker's URL.

    export NEARDUP_BROKER_URL=$(neardup worker --print-broker-url)
    python celery_client.py essays class/student-01.txt class/student-06.txt   # hand in
    celery -A celery_client worker -Q lms                                      # hear results

The default broker needs `pip install "celery" "kombu[pgmq]"`; Redis needs `celery[redis]`.
"""

import base64
import os
import sys
from datetime import UTC, datetime
from pathlib import Path

from celery import Celery

URL = os.environ["NEARDUP_BROKER_URL"]


def pgmq_transport():
    """Kombu's own prepares its statements, which fails behind PgBouncer in transaction mode."""
    from kombu.transport import pgmq
    from pgmq import PGMQueue
    from psycopg_pool import ConnectionPool

    class Transport(pgmq.Transport):
        pool = None

        def _create_pgmq_client(self):
            dsn, options = URL.replace("pgmq", "postgresql", 1), {"prepare_threshold": None}
            self.pool = ConnectionPool(dsn, kwargs=options, min_size=1, max_size=4, open=True)
            return PGMQueue(pool=self.pool, conn_string=None, init_extension=False)

        def close_connection(self, connection):
            super().close_connection(connection)
            if self.pool:
                self.pool.close()

    return Transport


app = Celery("lms", broker=URL)
if URL.startswith("pgmq:"):
    app.conf.broker_transport = pgmq_transport()
app.conf.broker_transport_options = {
    "wait_time_seconds": 1,  # PGMQ
    "confirm_publish": True,  # RabbitMQ: return only once the broker has the message
}
app.conf.worker_enable_remote_control = False


@app.task(name="lms.result")
def result(collection, id, status, matches, **more):
    """Called again whenever the result changes, and now and then twice with the same one."""
    print(f"{collection}/{id}: {status}, {len(matches)} matches", flush=True)


def hand_in(collection, path):
    arguments = {
        "collection": collection,
        "id": path.name,
        "filename": path.name,
        "content_base64": base64.b64encode(path.read_bytes()).decode(),
        "submitted_at": datetime.now(UTC).isoformat(),
        "reply_task": "lms.result",
        "reply_queue": "lms",
    }
    # Without kwargsrepr, Celery copies the start of the arguments into a header that gets logged.
    app.send_task("neardup.submit", kwargs=arguments, kwargsrepr="{...}")


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    for name in sys.argv[2:]:
        hand_in(sys.argv[1], Path(name))
