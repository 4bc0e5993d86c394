"""The Celery worker: `neardup worker`, or `celery -A neardup_worker worker`."""
