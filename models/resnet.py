"""The residual encoder of Türkmen et al. (2024), for waveforms and for spectrograms."""

from torch import Tensor, nn


class ResidualBlock(nn.Module):
    """A 1×1 convolution sets the depth; its output skips two convolutions of size 3."""

    def __init__(self, n_in: int, n_out: int, is_2d: bool) -> None:
        super().__init__()
        conv = nn.Conv2d if is_2d else nn.Conv1d
        norm = nn.BatchNorm2d if is_2d else nn.BatchNorm1d
        pool = nn.MaxPool2d if is_2d else nn.MaxPool1d
        self.adapt = conv(n_in, n_out, 1)
        self.body = nn.Sequential(
            conv(n_out, n_out, 3, padding=1), nn.ReLU(), conv(n_out, n_out, 3, padding=1)
        )
        self.finish = nn.Sequential(norm(n_out), nn.ReLU(), pool(2, ceil_mode=True))

    def forward(self, x: Tensor) -> Tensor:
        x = self.adapt(x)
        out: Tensor = self.finish(x + self.body(x))
        return out


class ResNet(nn.Module):
    """Encodes (batch, 3, time), or (batch, frequency, time, 3) if `spectrogram`."""

    def __init__(self, spectrogram: bool, stem_channels: int, block_channels: list[int]) -> None:
        super().__init__()
        self.spectrogram = spectrogram
        layers: list[nn.Module] = []
        for n_in, pool in ((3, 4), (stem_channels, 2)):
            if spectrogram:
                layers += [
                    nn.Conv2d(n_in, stem_channels, (7, 3), padding=(3, 1)),
                    nn.MaxPool2d(3, stride=(1, 2), padding=1),
                ]
            else:
                layers += [nn.Conv1d(n_in, stem_channels, 7, padding=3), nn.MaxPool1d(pool)]
            layers.append(nn.ReLU())  # the same as before the pooling, on fewer values
        for n_in, n_out in zip([stem_channels, *block_channels], block_channels, strict=False):
            layers.append(ResidualBlock(n_in, n_out, spectrogram))
        self.layers = nn.Sequential(*layers, nn.Flatten())

    def forward(self, x: Tensor) -> Tensor:
        out: Tensor = self.layers(x.permute(0, 3, 1, 2) if self.spectrogram else x)
        return out
