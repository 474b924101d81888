"""Feeding batches, and the training steps of the ResNet and the TCN."""

from copy import deepcopy
from functools import partial
from pathlib import Path

import numpy as np
import torch
import yaml
from timing import Work, compare

from epiloc.bundle import PACKAGE
from epiloc.dataset.seisbench_export import write_seisbench
from epiloc.dataset.selection import measure_store
from epiloc.dataset.store import RecordStore, write_store
from epiloc.papers.networks.offset_network import OffsetNetwork
from epiloc.papers.training.feeds import Examples, WindowFeed
from epiloc.papers.window_cache import WindowCache, write_cache
from epiloc.seismo.measures import pga_sample
from epiloc.seismo.record import Record
from epiloc.training.fitting import Batches, has_fast_bf16

BATCH_SIZE = 32
SHAPES = {"time": [3, 3000], "freq": [51, 59, 3]}


def run(records: list[Record], scratch: Path) -> None:
    feeding(records, scratch)
    for budget in ("quick", "paper"):
        for domain, shape in SHAPES.items():
            ours = _network("resnet", budget, shape)
            plain = deepcopy(ours)
            plain.encoder.memory_format = torch.contiguous_format
            _steps(f"ResNet step, {budget}, {domain} / plain fp32", ours, plain, shape)
    for domain, shape in SHAPES.items():
        ours = _network("tcn", "paper", shape)
        dense = deepcopy(ours)
        dense.encoder.forward = partial(dense.encoder.forward, dense=True)
        _steps(f"TCN step, paper, {domain} / dense", ours, dense, shape, bf16=False)


def feeding(records: list[Record], scratch: Path) -> None:
    import seisbench.data
    import seisbench.generate as generate

    write_store(records, scratch / "store", True)
    store = RecordStore(scratch / "store")
    build_cache = partial(write_cache, store, np.arange(len(store)), [30], "log")
    build_cache(scratch / "cache")
    write_seisbench(store, None, scratch / "seisbench")
    feed = WindowFeed(WindowCache(scratch / "cache", "time", 30))
    ours = Batches(Examples(measure_store(store), feed), len(store), BATCH_SIZE)

    dataset = seisbench.data.WaveformDataset(
        scratch / "seisbench", component_order="ZNE", cache="trace"
    )
    dataset.preload_waveforms()
    dataset.metadata["trace_pga_sample"] = [
        pga_sample(record.samples - record.samples.mean(axis=1, keepdims=True)) for record in store
    ]
    generator = generate.GenericGenerator(dataset)
    generator.add_augmentations(
        [
            generate.Normalize(demean_axis=-1),
            generate.WindowAroundSample("trace_pga_sample", 1500, windowlen=3000, strategy="move"),
            generate.Normalize(amp_norm_axis=(0, 1), amp_norm_type="peak"),
            generate.ChangeDtype(np.float32),
        ]
    )
    peer = torch.utils.data.DataLoader(generator, BATCH_SIZE)
    both = torch.cat([batch[0] for batch in ours]), torch.cat([batch["X"] for batch in peer])
    torch.testing.assert_close(*both, atol=1e-3, rtol=0)
    title = "Feeding a record / SeisBench, preloaded"
    compare(title, lambda: [*ours], lambda: [*peer], len(store))
    title = "Building our cache, once / an epoch of SeisBench"
    compare(title, lambda: build_cache(scratch / "again"), lambda: [*peer], len(store))


def _network(encoder: str, budget: str, shape: list[int]) -> OffsetNetwork:
    conf = yaml.safe_load((PACKAGE.parent / f"conf/model/{encoder}.yaml").read_text())
    size = conf["size"][budget]
    torch.manual_seed(0)
    return OffsetNetwork(encoder, size, shape, size.pop("hidden_units"), 0.0)


def _steps(
    name: str, ours: OffsetNetwork, peer: OffsetNetwork, shape: list[int], bf16: bool = True
) -> None:
    inputs, stations = torch.randn(BATCH_SIZE, *shape), torch.randn(BATCH_SIZE, 2)
    bf16 = bf16 and has_fast_bf16()

    def stepper(network: OffsetNetwork, is_ours: bool) -> Work:
        optimizer = torch.optim.Adam(network.parameters(), 1e-6, fused=is_ours or None)

        def step() -> torch.Tensor:
            optimizer.zero_grad()
            with torch.autocast("cpu", enabled=is_ours and bf16):
                outputs = network(inputs, stations)
            outputs.square().mean().backward()
            optimizer.step()
            return outputs.detach()

        return step

    steps = stepper(ours, True), stepper(peer, False)
    torch.testing.assert_close(steps[0](), steps[1](), atol=0.05 if bf16 else 1e-3, rtol=0)
    compare(name + " (ours in bf16)" * bf16, *steps)
