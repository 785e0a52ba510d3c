"""What a chart shows, apart from how it is drawn. Values are as the results hold them; a ruler's scale converts."""

from dataclasses import dataclass, field
from typing import Literal

from qplan.models.arrays import Array, Mask
from qplan.output.words.units import Scale


@dataclass(frozen=True)
class Ruler:
    """One dimension of a chart."""

    label: str
    scale: Scale = field(default_factory=Scale)
    log: bool | None = False
    """None leaves it to the values."""
    names: tuple[str, ...] = ()
    """Categories, which stand at 0, 1, 2 and so on."""
    groups: tuple[str, ...] = ()
    """Where categories come in runs, as the hours of each day do: the group of each, to label the ticks."""
    reach: tuple[float, ...] = ()
    """Further values to make room for, so that several charts can share a range."""
    ceiling: float | None = None
    """On a linear ruler, greater values run off the chart."""


@dataclass(frozen=True, eq=False)
class Series:
    """NaN is a gap. A `bound` is dashed, and `columns` stand on the x axis.

    Between two points, `steps` change halfway, a `ceiling` keeps the higher value and a `floor` the lower.
    """

    name: str
    x: Array
    y: Array
    style: Literal["line", "steps", "ceiling", "floor", "dots", "columns", "bound"] = "line"
    spread: Array | None = None
    """Half the 95% interval of each y."""


@dataclass(frozen=True)
class Rule:
    """A named line across the chart."""

    value: float
    name: str
    remark: str = ""
    """For the caption."""


@dataclass(frozen=True)
class Mark:
    x: float
    y: float
    name: str


@dataclass(frozen=True, eq=False)
class Region:
    """A shaded part of the x axis: around those of the ascending `x` that are `inside`."""

    name: str
    x: Array
    inside: Mask
    faint: bool = False


@dataclass(frozen=True, eq=False)
class Plot:
    title: str
    x: Ruler
    y: Ruler
    series: tuple[Series, ...]
    levels: tuple[Rule, ...] = ()
    moments: tuple[Rule, ...] = ()
    """Upright rules."""
    marks: tuple[Mark, ...] = ()
    regions: tuple[Region, ...] = ()
    caption: str = ""
    legend_title: str = ""
    sideways: bool = False
    """Bars that run to the right, with the categories of `x` down the left."""


@dataclass(frozen=True, eq=False)
class HeatMap:
    """One cell for each element of the arrays."""

    title: str
    x: Ruler
    y: Ruler
    shade: Ruler
    across: Array
    up: Array
    values: Array
    blanks: dict[str, Mask]
    """The cells that have no value, by the name of the reason."""
    levels: tuple[Rule, ...] = ()
    caption: str = ""


Chart = Plot | HeatMap


@dataclass(frozen=True)
class LegendEntry:
    text: str
    colour: str
    swatch: Literal["line", "dashed", "box", "hatched"]
    glyph: str = ""


@dataclass(frozen=True)
class Drawing:
    """What the `chart` macro of the page takes. Only `svg` is markup."""

    title: str
    svg: str
    legend: tuple[LegendEntry, ...]
    legend_title: str
    caption: str
