"""The training loop that every network shares: seeded, resumable, and keeping its best epoch."""

import io
import logging
import math
import pickle
import sys
import tempfile
import time
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np
import pytorch_lightning as pl
import torch
from lightning_fabric.plugins.environments.lightning import LightningEnvironment
from pytorch_lightning.plugins.io import TorchCheckpointIO

from epiloc.errors import EpilocError
from epiloc.process import keep_freed_memory
from epiloc.seismo.record import Array
from epiloc.storage import whole

REPORT_EVERY_S = 10.0
Batch = TypeVar("Batch", covariant=True)


class Batches(Generic[Batch]):
    """Batches of `load(rows)`. With a seed they are shuffled, by the seed and the epoch alone."""

    def __init__(
        self, load: Callable[[Array], Batch], size: int, batch_size: int, seed: int | None = None
    ) -> None:
        self.load, self.size, self.batch_size, self.seed = load, size, batch_size, seed
        self.epoch = 0
        self.rank, self.processes = 0, 1

    def __len__(self) -> int:
        return math.ceil(self.size / self.batch_size)

    def __iter__(self) -> Iterator[Batch]:
        rows = np.arange(self.size)
        if self.seed is not None:
            np.random.default_rng([self.seed, self.epoch]).shuffle(rows)
        # Even sizes: a last batch of one record would upset batch normalisation.
        for part in np.array_split(rows, len(self)):
            # Processes share each batch, so the schedule means the same for any number of them.
            share = part[self.rank :: self.processes] if len(part) >= self.processes else part
            yield self.load(np.sort(share))


class History(pl.Callback):
    """Keeps the curves and the weights of the best epoch, reports progress, and checkpoints."""

    def __init__(
        self,
        name: str,
        monitor: str,
        checkpoint: Path | None = None,
        log: Callable[[dict[str, float], int], None] | None = None,
        checkpoint_every_s: float = 10.0,
    ) -> None:
        self._checkpoint_every_s = checkpoint_every_s
        self.name, self.monitor, self.checkpoint, self._log = name, monitor, checkpoint, log
        self.curves: list[dict[str, float]] = []
        self.best: dict[str, torch.Tensor] = {}
        self._saved_s = self._reported_s = time.monotonic()

    def on_train_epoch_end(self, trainer: pl.Trainer, module: pl.LightningModule) -> None:
        values = {key: float(value) for key, value in trainer.callback_metrics.items()}
        if not np.isfinite(values[self.monitor]):
            raise EpilocError(f"{self.name}: training diverged. Lower the learning rate.")
        if all(values[self.monitor] < epoch[self.monitor] for epoch in self.curves):
            self.best = {key: value.cpu().clone() for key, value in module.state_dict().items()}
        epoch = len(self.curves) + 1
        self.curves.append({"epoch": epoch, **values})
        if self._log and trainer.is_global_zero:
            self._log(values, epoch)
        is_due = time.monotonic() - self._reported_s > REPORT_EVERY_S
        if trainer.is_global_zero and (is_due or epoch == trainer.max_epochs):
            self._reported_s = time.monotonic()
            shown = ", ".join(f"{key} {value:.3g}" for key, value in values.items())
            print(f"{self.name}: epoch {epoch} of {trainer.max_epochs}: {shown}", file=sys.stderr)
        is_due = time.monotonic() - self._saved_s > self._checkpoint_every_s
        if self.checkpoint and trainer.strategy.broadcast(is_due):
            trainer.save_checkpoint(self.checkpoint, weights_only=False)
            self._saved_s = time.monotonic()

    def state_dict(self) -> dict[str, Any]:
        return {"curves": self.curves, "best": self.best}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.curves, self.best = state_dict["curves"], state_dict["best"]


class _Reseed(pl.Callback):
    """Makes each epoch's randomness depend on its number, so that a resumed run is the same."""

    def __init__(self, train: Batches[object], val: Batches[object]) -> None:
        self._train, self._val = train, val

    def on_train_epoch_start(self, trainer: pl.Trainer, module: pl.LightningModule) -> None:
        for batches in (self._train, self._val):
            batches.epoch = trainer.current_epoch
            batches.rank, batches.processes = trainer.global_rank, trainer.world_size
        step = trainer.current_epoch * trainer.world_size + trainer.global_rank
        torch.manual_seed(100_003 * (self._train.seed or 0) + step)


class _ReturnHistory(pl.Callback):
    """Takes the history from the first of several processes to the one that started them."""

    def __init__(self, history: History, path: Path) -> None:
        self._history, self._path = history, path

    def on_fit_end(self, trainer: pl.Trainer, module: pl.LightningModule) -> None:
        if trainer.is_global_zero:
            torch.save(self._history.state_dict(), self._path)


class _WholeCheckpoints(TorchCheckpointIO):
    def save_checkpoint(
        self, checkpoint: Mapping[str, object], path: str | Path, storage_options: object = None
    ) -> None:
        content = io.BytesIO()
        torch.save(checkpoint, content)
        with whole(Path(path)) as scratch:
            scratch.write_bytes(content.getvalue())


def fit(
    module: pl.LightningModule,
    train: Batches[object],
    val: Batches[object],
    history: History,
    epochs: int,
    **trainer_settings: Any,
) -> None:
    """Train, from the checkpoint if there is one, and leave the best epoch's weights in place.

    `trainer_settings` go to Lightning's `Trainer`.
    """
    logging.getLogger("pytorch_lightning").setLevel(logging.WARNING)
    logging.getLogger("lightning_fabric").setLevel(logging.WARNING)
    keep_freed_memory()
    if trainer_settings.get("precision") == "auto":
        trainer_settings["precision"] = "bf16-mixed" if has_fast_bf16() else "32-true"
    settings = {"devices": 1, **trainer_settings}
    is_shared = settings["devices"] > 1
    with warnings.catch_warnings(), tempfile.TemporaryDirectory() as scratch:
        warnings.filterwarnings("ignore", message=".*(LeafSpec|eval mode|srun).*")
        history_path = Path(scratch, "history.pt")
        callbacks = [_Reseed(train, val), history]
        if is_shared:
            callbacks.append(_ReturnHistory(history, history_path))
        trainer = pl.Trainer(
            max_epochs=epochs,
            callbacks=callbacks,
            strategy="ddp_spawn" if is_shared else "auto",
            use_distributed_sampler=False,
            # Under Slurm each job is on its own, and must not wait for other tasks.
            plugins=[LightningEnvironment(), _WholeCheckpoints()],
            logger=False,
            enable_checkpointing=False,
            enable_model_summary=False,
            enable_progress_bar=sys.stderr.isatty(),
            num_sanity_val_steps=0,
            **settings,
        )
        trainer.fit(module, train, val, ckpt_path=_usable(history.checkpoint), weights_only=True)
        if is_shared:
            history.load_state_dict(torch.load(history_path, weights_only=True))
    module.cpu().load_state_dict(history.best)
    module.eval()


def has_fast_bf16() -> bool:
    if torch.cuda.is_available():
        return bool(torch.cuda.is_bf16_supported(including_emulation=False))
    return bool(torch.cpu.get_capabilities().get("avx512_bf16"))


def _usable(checkpoint: Path | None) -> Path | None:
    if checkpoint is None or not checkpoint.exists():
        return None
    try:
        with zipfile.ZipFile(checkpoint) as archive:  # torch itself ignores the checksums
            is_whole = archive.testzip() is None
        torch.load(checkpoint, weights_only=True, map_location="cpu")
    except (RuntimeError, EOFError, OSError, ValueError, zipfile.BadZipFile, pickle.PickleError):
        is_whole = False
    if not is_whole:
        print(
            f"{checkpoint}: the checkpoint is damaged, so training starts again.", file=sys.stderr
        )
        return None
    print(f"Resuming from {checkpoint}", file=sys.stderr)
    return checkpoint
