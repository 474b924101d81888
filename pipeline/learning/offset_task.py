"""Train a network of Türkmen et al. (2024) on cached windows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pytorch_lightning as pl
import torch
from torch import Tensor
from torch.nn import functional as F

from models.offset_network import OffsetNetwork
from pipeline.dataset.events import PLACE
from pipeline.dataset.selection import STATION_PLACE
from pipeline.dataset.window_cache import WindowCache
from pipeline.errors import EpilocError
from pipeline.learning.fitting import Batches, History, fit
from pipeline.location.scoring import prediction_table
from pipeline.location.window_model import WindowModel
from pipeline.seismo.geodesy import distance_km, wrap_deg
from pipeline.seismo.record import Array

LOSSES = {"mse": F.mse_loss, "mae": F.l1_loss}
SCALER_RECORDS = 512
Batch = tuple[Tensor, Tensor, Tensor]  # inputs, stations in degrees, offsets in degrees


@dataclass(frozen=True)
class Schedule:
    loss: str
    epochs: int
    batch_size: int
    learning_rate: float
    decay: float
    decay_every_epochs: int
    accelerator: str = "auto"
    precision: str = "auto"

    def __post_init__(self) -> None:
        if self.loss not in LOSSES:
            raise EpilocError(f"trainer.loss is {self.loss!r}. Use {' or '.join(LOSSES)}.")
        for name in ("epochs", "batch_size", "decay_every_epochs"):
            if not isinstance(getattr(self, name), int) or getattr(self, name) < 1:
                raise EpilocError(f"trainer.{name} must be a whole number, at least 1.")


class OffsetTask(pl.LightningModule):
    def __init__(self, network: OffsetNetwork, schedule: Schedule) -> None:
        super().__init__()
        self.network, self.schedule = network, schedule

    def training_step(self, batch: Batch) -> Tensor:
        return self._step(batch, "train")

    def validation_step(self, batch: Batch) -> None:
        self._step(batch, "val")

    def _step(self, batch: Batch, part: str) -> Tensor:
        inputs, stations_deg, offsets_deg = batch
        predicted_deg = self.network(inputs, stations_deg)
        scale_deg = self.network.offset_scale_deg
        loss = LOSSES[self.schedule.loss](predicted_deg / scale_deg, offsets_deg / scale_deg)
        true, guess = (
            (stations_deg + o).detach().cpu().numpy() for o in (offsets_deg, predicted_deg)
        )
        errors_km = distance_km(true[:, 0], true[:, 1], guess[:, 0].clip(-90, 90), guess[:, 1])
        values: dict[str, Any] = {f"{part}_loss": loss, f"{part}_mean_km": float(errors_km.mean())}
        self.log_dict(values, on_step=False, on_epoch=True, batch_size=len(inputs))
        return loss

    def configure_optimizers(self) -> Any:
        schedule = self.schedule
        learning = [weight for weight in self.parameters() if weight.requires_grad]
        optimizer = torch.optim.Adam(learning, schedule.learning_rate, fused=True)
        decay = torch.optim.lr_scheduler.StepLR(
            optimizer, schedule.decay_every_epochs, schedule.decay
        )
        return [optimizer], [decay]


class Examples:
    """The network's inputs and targets for some records."""

    def __init__(self, records: pd.DataFrame, cache: WindowCache) -> None:
        self._cache, self._record_ids = cache, records["record_id"].to_numpy()
        stations_deg = records[STATION_PLACE].to_numpy()
        self.stations_deg = torch.tensor(stations_deg).float()
        self.offsets_deg = torch.tensor(wrap_deg(records[PLACE].to_numpy() - stations_deg)).float()

    def __len__(self) -> int:
        return len(self._record_ids)

    def __call__(self, rows: Array) -> Batch:
        inputs = torch.from_numpy(self._cache[self._record_ids[rows]])
        return inputs, self.stations_deg[rows], self.offsets_deg[rows]


def train_window_model(
    model: WindowModel,
    records: pd.DataFrame,
    cache: WindowCache,
    schedule: Schedule,
    history: History,
    seed: int,
) -> pd.DataFrame:
    """Train in place, and return the predictions for validation and test records."""
    train, val = (Examples(records[records["split"] == part], cache) for part in ("train", "val"))
    sample = np.unique(np.linspace(0, len(train) - 1, SCALER_RECORDS).astype(int))
    model.network.fit_scalers(train(sample)[0], train.stations_deg, train.offsets_deg)
    fit(
        OffsetTask(model.network, schedule),
        Batches(train, len(train), schedule.batch_size, seed),
        Batches(val, len(val), schedule.batch_size),
        history,
        schedule.epochs,
        accelerator=schedule.accelerator,
        precision=schedule.precision,
    )
    held_out = records[records["split"] != "train"]
    record_ids, stations_deg = held_out["record_id"].to_numpy(), held_out[STATION_PLACE].to_numpy()
    places_deg = Batches(
        lambda rows: model.predict(cache[record_ids[rows]], stations_deg[rows]),
        len(held_out),
        schedule.batch_size,
    )
    predictions = prediction_table(held_out, np.concatenate(list(places_deg)))
    model.radius90_km = float(predictions.query("split == 'val'")["error_km"].quantile(0.9))
    model.stations_deg = train.stations_deg.unique(dim=0).double().numpy()
    return predictions
