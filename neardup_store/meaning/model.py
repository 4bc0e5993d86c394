"""The sentence model, loaded by name from Hugging Face or from a folder, and run on this machine.

The first use downloads the model and converts it into the user's cache folder. Later uses need no
network. No text is ever sent anywhere.
"""

import json
import os
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from platformdirs import user_cache_path
from xxhash import xxh3_128

from neardup_store.cores import usable_cores
from neardup_store.errors import UnavailableError, UsageError
from neardup_store.meaning.pieces import Floats

MODEL_VARIABLE = "NEARDUP_REWRITE_MODEL"
DEFAULT_MODEL = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"

_LIBRARIES = ("ctranslate2", "huggingface_hub", "safetensors", "tokenizers")
_FILES = ("config.json", "tokenizer.json", "model.safetensors")
_BERT = ("bert", "gelu", "absolute")
# Part of every revision. Raise it when the same files would give other vectors.
_RECIPE = b"1"
_MOST_TOKENS = 128
# Sentences of a batch are padded to one length, so larger batches are slower.
_BATCH = 4


def is_installed() -> bool:
    return all(map(find_spec, _LIBRARIES))


def require_extra() -> None:
    if not is_installed():
        raise UsageError(
            "finding rewrites needs an extra that is not installed: "
            "pip install 'neardup-store[rewrites]'"
        )


class Model:
    """`revision` is a digest of the model's files, so it is the same by name and from a folder."""

    def __init__(self, name: str, threads: int) -> None:
        require_extra()
        from ctranslate2 import Encoder
        from tokenizers import Tokenizer, Truncation

        published = _folder_of(name)
        self.name, self._threads = name, threads
        try:
            _check_kind(published)
            self.revision = _digest(published)
            tokenizer = Tokenizer.from_file(str(published / "tokenizer.json"))
            tokenizer.padding, tokenizer.truncation = None, Truncation(_MOST_TOKENS)
            self._tokenizer = tokenizer.compile()
            converted = str(_converted(published, self.revision))
            self._encoder = Encoder(converted, inter_threads=threads, intra_threads=1)
        except Exception as error:  # the libraries raise plain `Exception` for a damaged file
            raise UsageError(f"the model {name} cannot be used: {_first_line(error)}") from error

    def embed(self, sentences: Sequence[str]) -> Floats:
        """A row of length 1 for each sentence. There must be at least one sentence."""
        tokens = [
            self._tokenizer.encode(" ".join(sentence.split()), encode_special_tokens=True).ids
            for sentence in sentences
        ]
        order = sorted(range(len(tokens)), key=lambda number: len(tokens[number]))
        batches = [
            [tokens[number] for number in order[first : first + _BATCH]]
            for first in range(0, len(order), _BATCH)
        ]
        pool = ThreadPoolExecutor(self._threads)
        try:
            means = np.concatenate(list(pool.map(self._mean_states, batches)))
        finally:
            pool.shutdown(cancel_futures=True)
        vectors: Floats = (means / np.linalg.norm(means, axis=1, keepdims=True))[np.argsort(order)]
        return vectors

    def _mean_states(self, batch: list[list[int]]) -> Floats:
        states = np.array(self._encoder.forward_batch(batch).last_hidden_state)
        return np.array([states[row, : len(ids)].mean(0) for row, ids in enumerate(batch)])


def load_model(threads: int | None = None) -> Model:
    """The model that the environment names, loaded once in a process. By default for all cores."""
    name = os.environ.get(MODEL_VARIABLE, "").strip() or DEFAULT_MODEL
    return _load(name, threads or usable_cores(), os.getpid())


def unload_model() -> None:
    _load.cache_clear()


@lru_cache(maxsize=1)
def _load(name: str, threads: int, process: int) -> Model:
    """`process` is in the key because a model's threads do not survive a fork."""
    return Model(name, threads)


def _folder_of(name: str) -> Path:
    if Path(name).is_dir():
        return Path(name)
    from huggingface_hub import snapshot_download, try_to_load_from_cache
    from huggingface_hub.errors import HFValidationError

    repository, _, revision = name.partition("@")
    try:
        cached = [try_to_load_from_cache(repository, f, revision=revision or None) for f in _FILES]
        if all(isinstance(path, str) for path in cached):
            return Path(str(cached[0])).parent
        folder = snapshot_download(repository, revision=revision or None, allow_patterns=[*_FILES])
    except HFValidationError:
        raise UsageError(
            f"{MODEL_VARIABLE} is {name}, which is neither a folder nor the name of a model"
        ) from None
    except Exception as error:  # the client's errors have no common base
        raise UnavailableError(
            f"the model {name} could not be downloaded ({_first_line(error)}); "
            f"{MODEL_VARIABLE} can name a folder that holds it"
        ) from error
    return Path(folder)


def _check_kind(published: Path) -> None:
    if absent := [name for name in _FILES if not (published / name).is_file()]:
        raise ValueError(f"it lacks {', '.join(absent)}")
    config = json.loads((published / "config.json").read_bytes())
    positions = config.get("position_embedding_type", "absolute")
    if (config.get("model_type"), config.get("hidden_act"), positions) != _BERT:
        raise ValueError("it is not a BERT model with GELU and absolute positions")


def _digest(published: Path) -> str:
    digest = xxh3_128(_RECIPE)
    for name in _FILES:
        with (published / name).open("rb") as file:
            while block := file.read(1 << 20):
                digest.update(block)
    return digest.hexdigest()


def _converted(published: Path, revision: str) -> Path:
    target = user_cache_path("neardup") / "models" / revision
    if not target.is_dir():
        from neardup_store.meaning.weights import convert

        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
            draft = Path(scratch, "model")
            draft.mkdir()
            convert(published, draft)
            try:
                draft.rename(target)
            except OSError:
                if not target.is_dir():  # otherwise another process was faster
                    raise
    return target


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0] or type(error).__name__
