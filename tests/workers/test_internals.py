"""The undocumented parts of Celery and Kombu that the worker overrides or calls.

pyproject.toml holds both to the minor version that this passes on. An override of a method that
has been renamed would never be called, and nothing else would say so.
"""

import inspect
import tomllib
from importlib.metadata import version

import pytest
from celery.worker import consumer, state
from kombu.transport import pgmq, redis

from tests.support import ROOT


@pytest.mark.parametrize(
    ("method", "parameters"),
    [
        (consumer.Consumer.create_task_handler, "promise"),
        (consumer.Consumer.on_invalid_task, "body message exc"),
        (consumer.Consumer.on_decode_error, "message exc"),
        (pgmq.Channel._new_queue, "queue kwargs"),
        (pgmq.Channel._pgmq_message_to_python, "pgmq_message queue"),
        (pgmq.Channel._pgmq_messages_to_python, "messages queue"),
        (pgmq.Channel._get_message_estimate, "max_if_unlimited"),
        (pgmq.Transport._create_pgmq_client, ""),
        (pgmq.Transport._deliver, "message queue"),
        (redis.Channel._connparams, "asynchronous"),
        (redis.Channel._q_for_pri, "queue pri"),
        (redis.Transport._deliver, "message queue"),
    ],
)
def test_a_private_method_is_still_there(method, parameters):
    assert list(inspect.signature(method).parameters)[1:] == parameters.split()


def test_private_attributes_are_still_there():
    assert "self._active_queues" in inspect.getsource(redis.Channel.active_queues.fget)
    assert "ceil = time() -" in inspect.getsource(redis.QoS.restore_visible)
    assert "{delivery_tag: time()}" in inspect.getsource(redis.QoS.append)
    assert state.total_count["no such task"] == 0
    assert "task" not in state.reserved_requests


@pytest.mark.parametrize("name", ["celery", "kombu"])
def test_the_version_is_pinned(name):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    (pin,) = (line for line in project["dependencies"] if line.startswith(name))
    major, minor = map(int, version(name).split(".")[:2])
    assert pin.endswith(f">={major}.{minor},<{major}.{minor + 1}")
