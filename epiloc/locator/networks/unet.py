"""A small U-Net along time."""

import torch
from torch import Tensor, nn
from torch.nn import functional as F
from torch.nn.utils.fusion import fuse_conv_bn_eval


def _conv(n_in: int, n_out: int, size: int, stride: int = 1) -> nn.Module:
    padding = (0, (size - stride + 1) // 2)
    conv = nn.Conv2d(n_in, n_out, (1, size), (1, stride), padding, bias=False)
    return nn.Sequential(conv, nn.BatchNorm2d(n_out), nn.ReLU(inplace=True))


class UNet(nn.Module):
    """Maps (batch, time, channel) to features for each step and a summary of the whole.

    Inside, time is the width of a one-row image with channels last, which CPUs convolve fastest.
    """

    def __init__(self, n_in: int, widths: list[int]) -> None:
        super().__init__()
        pairs = list(zip(widths, widths[1:], strict=False))
        self.stem = nn.Sequential(_conv(n_in, widths[0], 1), _conv(widths[0], widths[0], 5))
        self.down = nn.ModuleList(_conv(a, b, 4, stride=2) for a, b in pairs)
        self.mix = nn.ModuleList(_conv(b, b, 3) for _, b in pairs)
        self.summarise = nn.Sequential(nn.Linear(2 * widths[-1], widths[-1]), nn.ReLU())
        self.narrow = nn.ModuleList(nn.Conv2d(b, a, 1) for a, b in pairs)
        self.up = nn.ModuleList(_conv(a, a, 3) for a, _ in pairs)

    def fold_norms(self) -> None:
        """Make it quicker to run. It can then be neither trained nor saved."""
        for block in [*self.stem, *self.down, *self.mix, *self.up]:
            assert isinstance(block, nn.Sequential)
            conv, norm, _ = block
            assert isinstance(conv, nn.Conv2d) and isinstance(norm, nn.BatchNorm2d)
            block[0] = fuse_conv_bn_eval(conv, norm)
            del block[1]
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def forward(self, x: Tensor) -> tuple[Tensor, Tensor]:
        x = self.stem(x.contiguous().unsqueeze(1).permute(0, 3, 1, 2))
        skips = []
        for down, mix in zip(self.down, self.mix, strict=True):
            skips.append(x)
            x = down(x)
            x = x + mix(x)
        summary = self.summarise(torch.cat([x.mean(dim=(2, 3)), x.amax(dim=(2, 3))], dim=1))
        x = x + summary[:, :, None, None]
        for level in reversed(range(len(skips))):
            x = F.interpolate(self.narrow[level](x), scale_factor=(1.0, 2.0)) + skips[level]
            x = x + self.up[level](x)
        return x.permute(0, 2, 3, 1).squeeze(1), summary
