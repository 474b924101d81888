"""A trained network of Türkmen et al. (2024), with the preprocessing that it was trained on."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch

from models.offset_network import OffsetNetwork
from pipeline.location import saved
from pipeline.seismo.geodesy import wrap_deg
from pipeline.seismo.record import Array, Record
from pipeline.seismo.resampling import acceleration, resample
from pipeline.seismo.windows import Spectrum, pga_window, spectrogram

KIND = "window_network"


@dataclass(frozen=True)
class Preprocessing:
    domain: str
    duration_s: int
    spectrum: Spectrum

    def __call__(self, record: Record) -> Array:
        window = pga_window(acceleration(resample(record)), self.duration_s)
        return spectrogram(window, self.spectrum) if self.domain == "freq" else window


class WindowModel:
    def __init__(self, architecture: dict[str, Any], preprocessing: Preprocessing) -> None:
        self.architecture, self.preprocessing = architecture, preprocessing
        self.network = OffsetNetwork(**architecture)
        self.radius90_km = 0.0
        """Nine in ten validation errors were within this."""

    @torch.inference_mode()
    def predict(self, inputs: Array, stations_deg: Array) -> Array:
        """Return latitudes and longitudes, n × 2."""
        offsets_deg = self.network.eval()(torch.tensor(inputs), torch.tensor(stations_deg).float())
        latitude_deg, longitude_deg = (stations_deg + offsets_deg.numpy()).T
        return np.column_stack([latitude_deg.clip(-90, 90), wrap_deg(longitude_deg)])

    def save(self, folder: Path, **provenance: Any) -> None:
        saved.save_weights(self.network, folder / "weights.safetensors")
        saved.write_description(
            folder,
            KIND,
            architecture=self.architecture,
            preprocessing=asdict(self.preprocessing),
            radius90_km=self.radius90_km,
            **provenance,
        )

    @classmethod
    def load(cls, folder: Path) -> "WindowModel":
        description = saved.read_description(folder)
        model = cls(description["architecture"], Preprocessing(**description["preprocessing"]))
        saved.load_weights(model.network, folder / "weights.safetensors")
        model.radius90_km = description["radius90_km"]
        return model
