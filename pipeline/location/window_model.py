"""A trained network of Türkmen et al. (2024), with the preprocessing that it was trained on."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
import torch

from models.offset_network import OffsetNetwork
from pipeline.errors import RecordError
from pipeline.location import saved
from pipeline.location.checks import record_doubts
from pipeline.location.features import prepare
from pipeline.location.location import Location, seen_from, station_place
from pipeline.location.orientation import SAME_STATION_KM
from pipeline.seismo.geodesy import distance_km, to_plane_km, wrap_deg
from pipeline.seismo.record import Array, Record
from pipeline.seismo.resampling import acceleration, resample
from pipeline.seismo.windows import Spectrum, pga_window, spectrogram

KIND = "window_network"
CIRCLE = "This model cannot judge one record: its region is a circle from validation errors."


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
        self.stations_deg = np.empty((0, 2))
        """The stations that it was trained on."""

    @torch.inference_mode()
    def predict(self, inputs: Array, stations_deg: Array) -> Array:
        """Return latitudes and longitudes, n × 2."""
        offsets_deg = self.network.eval()(torch.tensor(inputs), torch.tensor(stations_deg).float())
        latitude_deg, longitude_deg = (stations_deg + offsets_deg.numpy()).T
        return np.column_stack([latitude_deg.clip(-90, 90), wrap_deg(longitude_deg)])

    def locate(self, records: Sequence[Record]) -> list[Location | RecordError]:
        results: list[Location | RecordError] = []
        for record in records:
            try:
                results.append(self._locate(record))
            except RecordError as error:
                results.append(error)
        return results

    def _locate(self, record: Record) -> Location:
        place_deg = station_place(record)
        doubts = record_doubts(record, prepare(record))
        guess_deg = self.predict(self.preprocessing(record)[None], np.array([place_deg]))[0]
        best_km = complex(to_plane_km(*place_deg, *guess_deg))
        warnings = [CIRCLE, *(doubt.warning for doubt in doubts)]
        radius_km = max(self.radius90_km, 0.5)
        is_new = np.min(distance_km(*place_deg, *self.stations_deg.T)) > SAME_STATION_KM
        if is_new:
            # The network has never seen these coordinates, and may answer anything.
            warnings.append("This model was not trained on this station. Use the shipped locator.")
        if doubts or is_new:
            best_km *= min(1.0, 110 / (abs(best_km) or 1.0))
            radius_km = max(radius_km, abs(best_km) + 110)
        region_km = shapely.Point(best_km.imag, best_km.real).buffer(radius_km)
        return Location(**seen_from(record, best_km, region_km), warnings=tuple(warnings))

    def save(self, folder: Path, **provenance: Any) -> None:
        saved.save_weights(self.network, folder / "weights.safetensors")
        saved.write_description(
            folder,
            KIND,
            architecture=self.architecture,
            preprocessing=asdict(self.preprocessing),
            radius90_km=self.radius90_km,
            **provenance,
            stations_deg=self.stations_deg.tolist(),
        )

    @classmethod
    def load(cls, folder: Path) -> "WindowModel":
        description = saved.read_description(folder)
        model = cls(description["architecture"], Preprocessing(**description["preprocessing"]))
        saved.load_weights(model.network, folder / "weights.safetensors")
        model.radius90_km = description["radius90_km"]
        model.stations_deg = np.array(description["stations_deg"])
        return model
