"""Texts to vectors, with a sentence model in ONNX form. No text leaves this machine."""

import hashlib
import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any, Self

import numpy as np

from dpsub import progress
from dpsub.arrays import Floats
from dpsub.datasets.exemplars.vectors import Vectors, rounded
from dpsub.errors import InputError, require_extra, shown
from dpsub.threads import in_order

DEFAULT_MODEL = "sentence-transformers/all-MiniLM-L6-v2"
_KEY = "dataset.model"
_NETWORKS = ("onnx/model.onnx", "model.onnx")
_TOKENIZER, _LENGTH, _POOLING = (
    "tokenizer.json",
    "sentence_bert_config.json",
    "1_Pooling/config.json",
)
# Some mirrors of the hub have the default model's ONNX export only under this name.
_EXPORTS = {DEFAULT_MODEL: "Xenova/all-MiniLM-L6-v2"}
_SUPPLY = (
    f"put its {_TOKENIZER} and {_NETWORKS[0]} in a folder, and set this key to that folder. Or "
    "give vectors in place of texts."
)
_MOST_TOKENS = 256
# No model reads this far, and tokenizing the rest would only take time.
_CHARACTERS_PER_TOKEN = 40
_TEXTS_PER_JOB = 32


@dataclass(frozen=True)
class Model:
    """A model's files on this machine."""

    network: Path
    tokenizer: Path
    most_tokens: int
    # Whether a text's vector is that of its first token, and not the mean of all.
    takes_first: bool

    @classmethod
    def find(cls, name: Path | str) -> Self:
        """In a folder, or by its name on the Hugging Face hub, which keeps a copy for next time."""
        _libraries()
        if isinstance(name, Path):
            files = {one: name / one for one in (*_NETWORKS, _TOKENIZER, _LENGTH, _POOLING)}
            files = {one: path for one, path in files.items() if path.is_file()}
        else:
            files = _from_hub(name)
        networks = [files[one] for one in _NETWORKS if one in files]
        if not networks or _TOKENIZER not in files:
            lacking = _TOKENIZER if networks else "ONNX file"
            raise InputError(
                f"the model {name} has no {lacking}. Export it to ONNX, {_SUPPLY}", _KEY
            )
        try:
            length, pooling = (
                dict(json.loads(files[one].read_bytes() if one in files else "{}"))
                for one in (_LENGTH, _POOLING)
            )
            most = int(length.get("max_seq_length") or _MOST_TOKENS)
            return cls(
                networks[0], files[_TOKENIZER], most, bool(pooling.get("pooling_mode_cls_token"))
            )
        except (ValueError, TypeError) as error:
            raise _unusable(name, error) from None

    @cached_property
    def digest(self) -> str:
        """Of all that its vectors depend on."""
        digest = hashlib.sha256(repr((self.most_tokens, self.takes_first)).encode())
        for path in (self.network, self.tokenizer):
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        return digest.hexdigest()

    def embed(self, texts: Sequence[str], title: str) -> Vectors:
        """Each text by itself, since padding would mix a batch. An empty one gives zeros."""
        runner = _runner(self)
        vectors = np.zeros((len(texts), runner.dimension), dtype=np.int16)
        firsts = range(0, len(texts), _TEXTS_PER_JOB)
        jobs = (partial(runner.embed, texts[one : one + _TEXTS_PER_JOB]) for one in firsts)
        with progress.step(title, len(texts)) as advance:
            for first, some in zip(firsts, in_order(jobs), strict=True):
                vectors[first : first + len(some)] = some
                advance(len(some))
        return vectors


class _Runner:
    def __init__(self, model: Model) -> None:
        onnxruntime, tokenizers = _libraries()
        self.model, options = model, onnxruntime.SessionOptions()
        # Threads take whole texts, so that no sum's order depends on the work beside it.
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = 4
        try:
            self.session = onnxruntime.InferenceSession(
                str(model.network), options, ["CPUExecutionProvider"]
            )
            self.inputs = [one.name for one in self.session.get_inputs()]
            outputs = [one.name for one in self.session.get_outputs()]
            self.output = "sentence_embedding" if "sentence_embedding" in outputs else outputs[0]
            tokenizer = tokenizers.Tokenizer.from_file(str(model.tokenizer))
            if hasattr(tokenizer, "compile"):  # From tokenizers 1.0 on.
                tokenizer.padding = None
                tokenizer.truncation = tokenizers.Truncation(max_length=model.most_tokens)
                tokenizer = tokenizer.compile()
            else:
                tokenizer.no_padding()
                tokenizer.enable_truncation(model.most_tokens)
            self.tokenizer = tokenizer
            # The longest text that it will be given, so that no record can make it fail.
            self.dimension = len(self._vector("a " * model.most_tokens))
        except Exception as error:  # Both libraries raise plain Exceptions.
            raise _unusable(model.network.parent, error) from None

    def embed(self, texts: Sequence[str]) -> Vectors:
        return rounded(np.array([self._vector(one) for one in texts]))

    def _vector(self, text: str) -> Floats:
        text = text.strip()[: self.model.most_tokens * _CHARACTERS_PER_TOKEN]
        if not text or not (ids := np.array([self.tokenizer.encode(text).ids], np.int64)).size:
            return np.zeros(self.dimension)
        given = {"input_ids": ids, "attention_mask": np.ones_like(ids)}
        given = {name: given.get(name, np.zeros_like(ids)) for name in self.inputs}
        states: Floats = self.session.run([self.output], given)[0][0].astype(np.float64)
        if states.ndim == 1:
            return states
        return np.asarray(states[0] if self.model.takes_first else states.mean(axis=0))


_runner = cache(_Runner)


def _libraries() -> tuple[Any, Any]:
    for module in ("huggingface_hub", "onnxruntime", "tokenizers"):
        require_extra(module, "text", "reading texts")
    import onnxruntime
    import tokenizers

    onnxruntime.disable_telemetry_events()
    return onnxruntime, tokenizers


def _from_hub(name: str) -> dict[str, Path]:
    """The hub is asked only if this machine has no copy, so a model never changes by itself."""
    for is_offline in (True, False):
        files: dict[str, Path] = {}
        try:
            for wanted in ((_TOKENIZER,), (_LENGTH,), (_POOLING,), _NETWORKS):
                sources = [(name, one) for one in wanted]
                if wanted is _NETWORKS and name in _EXPORTS:
                    sources.append((_EXPORTS[name], _NETWORKS[0]))
                for repository, file in sources:
                    if path := _download(repository, file, is_offline):
                        files[file] = path
                        break
                if _TOKENIZER not in files:
                    break
        except ValueError:
            raise InputError(f"{shown(name)} is no folder, and no name of a model.", _KEY) from None
        if files.keys() & _NETWORKS or (files and not is_offline):
            return files
    raise InputError(
        f"{shown(name)} is no folder, and could not be fetched from the Hugging Face hub. Check "
        f"the name and the network. With no network, download the model elsewhere, {_SUPPLY}",
        _KEY,
    )


def _download(repository: str, file: str, is_offline: bool) -> Path | None:
    from huggingface_hub import errors, hf_hub_download

    try:
        return Path(hf_hub_download(repository, file, local_files_only=is_offline))
    except errors.HFValidationError:
        raise
    except Exception:  # The kinds for "not there" and "no network" differ between its versions.
        return None


def _unusable(name: os.PathLike[str] | str, error: Exception) -> InputError:
    reason = str(error).strip().partition("\n")[0][:200]
    return InputError(
        f"the model in {name} cannot be used ({reason}). Fetch it again: {_SUPPLY}", _KEY
    )
