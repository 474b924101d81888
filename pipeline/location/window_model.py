"""The models of Türkmen et al. (2024), which read a window around t_PGA."""

from dataclasses import dataclass

import numpy as np

from models.offset_network import OffsetNetwork
from pipeline.location.location import station_place
from pipeline.location.point_model import PointModel
from pipeline.seismo.record import Array, Record
from pipeline.seismo.resampling import acceleration, resample
from pipeline.seismo.windows import Spectrum, pga_window, spectrogram


@dataclass(frozen=True)
class Windowing:
    domain: str
    duration_s: int
    spectrum: Spectrum

    def __call__(self, record: Record) -> tuple[Array, Array]:
        window = pga_window(acceleration(resample(record)), self.duration_s)
        inputs = spectrogram(window, self.spectrum) if self.domain == "freq" else window
        return inputs, np.array(station_place(record))


class WindowModel(PointModel):
    KIND = "window_network"
    NETWORK = OffsetNetwork
    PREPROCESSING = Windowing
