"""Records and files for the tests, written without the readers that they test."""

import json
import os
import subprocess
import sys
from datetime import UTC, datetime
from functools import cache
from pathlib import Path

import numpy as np
import yaml
from obspy.io.sac import SACTrace
from scipy.io import savemat

from pipeline.formats.archives import Rejection
from pipeline.formats.reading import read_records
from pipeline.seismo.geodesy import destination
from pipeline.seismo.record import Record, Source, Station
from pipeline.seismo.simulation.crust import Crust
from pipeline.seismo.simulation.rupture import random_rupture
from pipeline.seismo.simulation.site import Site, ambient_noise
from pipeline.seismo.simulation.waves import ground_motion

ROOT = Path(__file__).parent.parent
ORIGIN = datetime(2020, 3, 14, 5, 6, 7, tzinfo=UTC)
START = datetime(2020, 3, 14, 5, 6, 2, 250000, tzinfo=UTC)
STATION = Station("0921", "TK", 37.8747, 27.59223, 66.0)


@cache
def quake(distance_km=45.0, azimuth_deg=70.0, seed=0, lead_s=12.0, magnitude=4.0):
    """A clear earthquake whose P is `lead_s` after the start, in 60 s of record."""
    rng = np.random.default_rng(seed)
    rupture = random_rupture(rng, magnitude, 10.0, azimuth_deg + 40)
    towards_km = distance_km * np.exp(1j * np.radians(azimuth_deg))
    motion = ground_motion(rng, rupture, towards_km, Crust(scattering=0.6), Site())
    samples = np.pad(motion.samples, ((0, 0), (round(lead_s * 100), 0)))[:, :6000]
    samples = samples + 1e-3 * np.abs(samples).max() * ambient_noise(rng, 6000)
    place = destination(STATION.latitude_deg, STATION.longitude_deg, distance_km, azimuth_deg)
    source = Source(ORIGIN, *(round(float(x), 4) for x in place), 10.0, magnitude)
    return Record(samples.round(6), 100.0, START, station=STATION, source=source)


def asc_text(record, component, **changes):
    station, source = record.station, record.source
    header = {
        "EVENT_NAME": "test: one",
        "EVENT_DATE_YYYYMMDD": f"{source.time:%Y%m%d}",
        "EVENT_TIME_HHMMSS": f"{source.time:%H%M%S}",
        "EVENT_LATITUDE_DEGREE": source.latitude_deg,
        "EVENT_LONGITUDE_DEGREE": source.longitude_deg,
        "EVENT_DEPTH_KM": source.depth_km,
        "MAGNITUDE_W": "",
        "MAGNITUDE_L": source.magnitude,
        "NETWORK": station.network,
        "STATION_CODE": station.code,
        "STATION_LATITUDE_DEGREE": station.latitude_deg,
        "STATION_LONGITUDE_DEGREE": station.longitude_deg,
        "STATION_ELEVATION_M": station.elevation_m,
        "VS30_M/S": "None",
        "DATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS": f"{record.start_time:%Y/%m/%d %H:%M:%S.%f}",
        "SAMPLING_INTERVAL_S": 1 / record.sampling_rate_hz,
        "NDATA": record.n_samples,
        "STREAM": f"HN{component}",
        "UNITS": "cm/s^2",
        "DATA_TYPE": "ACCELERATION",
        **changes,
        "USER5": "",
    }
    lines = [f"{key}: {value}" for key, value in header.items()]
    lines += [f"{value:.6f}" for value in record.samples["ZNE".index(component)]]
    return "\n".join(lines) + "\n"


def write_asc(record, folder, stem="quake", components="ZNE", **changes):
    folder.mkdir(parents=True, exist_ok=True)
    for component in components:
        path = folder / f"{stem}_{component.replace('Z', 'U')}.asc"
        path.write_text(asc_text(record, component, **changes))
    return folder


def write_sac(record, folder, stem="quake", codes=("HNZ", "HNN", "HNE"), each=({},) * 3, **changes):
    folder.mkdir(parents=True, exist_ok=True)
    station, source, start = record.station, record.source, record.start_time
    for samples, code, own in zip(record.samples, codes, each, strict=True):
        header = {
            "delta": 1 / record.sampling_rate_hz,
            "nzyear": start.year,
            "nzjday": start.timetuple().tm_yday,
            "nzhour": start.hour,
            "nzmin": start.minute,
            "nzsec": start.second,
            "nzmsec": start.microsecond // 1000,
            "o": (source.time - start).total_seconds() if source.time else None,
            "kstnm": station.code,
            "knetwk": station.network,
            "kcmpnm": code,
            "stla": station.latitude_deg,
            "stlo": station.longitude_deg,
            "stel": station.elevation_m,
            "evla": source.latitude_deg,
            "evlo": source.longitude_deg,
            "evdp": source.depth_km,
            "mag": source.magnitude,
            "data": samples.astype(np.float32),
            **changes,
            **own,
        }
        trace = SACTrace(**{key: value for key, value in header.items() if value is not None})
        trace.write(str(folder / f"{stem}.{code}"))
    return folder


def write_mat(record, folder):
    station, source = record.station, record.source
    fields = {
        "date": f"{source.time:%d-%b-%Y %H:%M:%S}",
        "recordtime": f"{record.start_time:%d-%b-%Y %H:%M:%S.%f}",
        "epicenter": [source.latitude_deg, source.longitude_deg],
        "depth": source.depth_km * 1000,
        "magnitudeval": source.magnitude,
        "statID": int(station.code),
        "statco": [station.latitude_deg, station.longitude_deg],
        "alt": station.elevation_m,
        "numofData": record.n_samples,
        "sampling": 1 / record.sampling_rate_hz,
        "Accel": record.samples[[1, 2, 0]].T,
    }
    savemat(folder / "quake.mat", {"EQ": {"anEQ": fields}})
    return folder


def read_one(*paths):
    (result,) = read_records(paths)
    assert isinstance(result, Record), result
    return result


def refusal(*paths):
    (result,) = read_records(paths)
    assert isinstance(result, Rejection)
    return str(result)


def assert_same(record, expected):
    np.testing.assert_allclose(record.samples, expected.samples, rtol=1e-6, atol=2e-6)
    for name in ("sampling_rate_hz", "start_time", "station", "source"):
        assert getattr(record, name) == getattr(expected, name), name


def run(*command, cwd=None, check=True, **environment):
    """Run a command of this Python environment, as a user's shell would."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    env = {**os.environ, "PATH": path, "MLFLOW_TRACKING_URI": "", **environment}
    done = subprocess.run(list(map(str, command)), cwd=cwd, env=env, capture_output=True, text=True)
    assert not check or done.returncode == 0, done.stdout + done.stderr
    return done


def json_lines(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


def edit_yaml(path, changes):
    """Set dotted keys in a YAML file."""
    content = yaml.safe_load(path.read_text())
    for key, value in changes.items():
        *parents, last = key.split(".")
        section = content
        for parent in parents:
            section = section[parent]
        section[last] = value
    path.write_text(yaml.safe_dump(content, allow_unicode=True))
