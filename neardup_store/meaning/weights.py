"""Turns the published weights of a BERT sentence encoder into a CTranslate2 model.

CTranslate2's own converter needs PyTorch, which is a download of gigabytes. This module gives the
same specification the weights as NumPy arrays, and has it round them to eight bits.
"""

import json
from pathlib import Path
from typing import Any

import numpy as np
from ctranslate2 import specs
from safetensors import safe_open


def convert(published: Path, target: Path) -> None:
    """Write the model in the folder `published` to the existing folder `target`."""
    config = json.loads((published / "config.json").read_bytes())
    encoder = specs.TransformerEncoderSpec(
        _layers_kept(config["num_hidden_layers"]),
        config["num_attention_heads"],
        pre_norm=False,
        activation=specs.Activation.GELU,
        layernorm_embedding=True,
        num_source_embeddings=2,
        embeddings_merge=specs.EmbeddingsMerge.ADD,
    )
    encoder.scale_embeddings = False
    with safe_open(published / "model.safetensors", "numpy") as file:
        _fill(encoder, file)
    model = specs.TransformerEncoderModelSpec(encoder)
    # Sentences arrive as token numbers, so the vocabulary only needs the right length.
    model.register_vocabulary([str(number) for number in range(config["vocab_size"])])
    model.config.unk_token = "0"
    model.config.layer_norm_epsilon = config["layer_norm_eps"]
    model.validate()
    model.optimize("int8")
    model.save(str(target))


def _layers_kept(layers: int) -> int:
    """The last layers blur details that tell a rewrite from another essay on the topic."""
    return layers - layers // 6


def _fill(encoder: Any, file: Any) -> None:
    def tensor(name: str) -> Any:
        return file.get_tensor(name).astype(np.float32, copy=False)

    def linear(spec: Any, *names: str) -> None:
        spec.weight = np.concatenate([tensor(f"{name}.weight") for name in names])
        spec.bias = np.concatenate([tensor(f"{name}.bias") for name in names])

    def norm(spec: Any, name: str) -> None:
        spec.gamma, spec.beta = tensor(f"{name}.weight"), tensor(f"{name}.bias")

    encoder.embeddings[0].weight = tensor("embeddings.word_embeddings.weight")
    encoder.embeddings[1].weight = tensor("embeddings.token_type_embeddings.weight")
    encoder.position_encodings.encodings = tensor("embeddings.position_embeddings.weight")
    norm(encoder.layernorm_embedding, "embeddings.LayerNorm")
    for number, layer in enumerate(encoder.layer):
        at = f"encoder.layer.{number}"
        heads = (f"{at}.attention.self.{part}" for part in ("query", "key", "value"))
        linear(layer.self_attention.linear[0], *heads)
        linear(layer.self_attention.linear[1], f"{at}.attention.output.dense")
        norm(layer.self_attention.layer_norm, f"{at}.attention.output.LayerNorm")
        linear(layer.ffn.linear_0, f"{at}.intermediate.dense")
        linear(layer.ffn.linear_1, f"{at}.output.dense")
        norm(layer.ffn.layer_norm, f"{at}.output.LayerNorm")
