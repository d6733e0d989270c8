"""The narrow U-Nets that map a page's layout and its ink."""

from collections.abc import Sequence
from itertools import pairwise

from torch import Tensor, nn
from torch.nn.functional import interpolate, pixel_shuffle

from mistara.train.core.blocks import Residual


def _layer(inputs: int, outputs: int, size: int = 3, stride: int = 1, dilation: int = 1) -> nn.Sequential:
    convolution = nn.Conv2d(inputs, outputs, size, stride, dilation * (size - 1) // 2, dilation, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs, momentum=0.03), nn.ReLU(inplace=True))


class MapNetwork(nn.Module):
    """`widths` are the channels at strides 2 to 32. The output has stride 2, or 1 if it is `fine`."""

    def __init__(self, widths: Sequence[int], outputs: int, fine: bool = False) -> None:
        super().__init__()
        self.first = _layer(2, widths[0], 4, 2)
        pairs = list(pairwise(widths))
        self.down = nn.ModuleList(
            nn.Sequential(_layer(a, b, 3 if i else 4, 2), _layer(b, b)) for i, (a, b) in enumerate(pairs)
        )
        self.wide = _layer(widths[-1], widths[-1], dilation=2)
        rising = pairs[not fine :][::-1]
        self.narrow = nn.ModuleList(nn.Conv2d(b, a, 1) for a, b in rising)
        self.up = nn.ModuleList(_layer(a, a) for a, _ in rising)
        self.output = nn.Conv2d(widths[not fine], 4 * outputs, 1)

    def forward(self, page: Tensor) -> Tensor:
        return pixel_shuffle(self.stacked(page), 2)

    def stacked(self, page: Tensor) -> Tensor:
        levels = [self.first(page)]
        for down in self.down:
            levels.append(down(levels[-1]))
        maps = levels.pop()
        maps = maps + self.wide(maps)
        for narrow, up in zip(self.narrow, self.up, strict=True):
            maps = up(interpolate(narrow(maps), scale_factor=2.0) + levels.pop())
        scores: Tensor = self.output(maps)
        return scores


class ColourNetwork(MapNetwork):
    """It sees colour too, and leaves its scores stacked, since few of them are wanted for every place."""

    def __init__(self, widths: Sequence[int], outputs: int, fine: bool = False) -> None:
        super().__init__(widths, outputs, fine)
        self.first = _layer(4, widths[0], 4, 2)

    def forward(self, page: Tensor) -> Tensor:
        return self.stacked(page)


class LayoutNetwork(ColourNetwork):
    def __init__(self, outputs: int) -> None:
        super().__init__((16, 32, 48, 80, 96), outputs)
        self.up[-1], self.output = _layer(32, 48), nn.Conv2d(48, 4 * outputs, 1)
        for down, width in zip(self.down, (32, 48, 80, 96), strict=True):
            down.add_module("residual", Residual(width, 0.03))
        for level, width in ((self.down[2], 80), (self.down[3], 96), (self.up[0], 80), (self.up[1], 48)):
            level.add_module("last", Residual(width, 0.03))


class WritingNetwork(ColourNetwork):
    def __init__(self, outputs: int) -> None:
        super().__init__((32, 48, 64, 64, 64), outputs, fine=True)
