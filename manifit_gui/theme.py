"""One colour, one meaning. The hues are Okabe and Ito's, which colour-blind people tell apart."""

from dataclasses import dataclass, replace
from enum import Enum
from pathlib import Path

RGB = tuple[float, float, float]
ICONS = Path(__file__).parent / "widgets" / "icons"
LOGO = ICONS / "manifit.svg"
_LAYER_COLOURS = ("#e69f00", "#1fb58a", "#cc79a7", "#d9cb3a", "#d55e00")
"""For the second layer and those after it."""


class Role(Enum):
    INPUT = "Input"
    NEIGHBOURHOOD = "Neighbourhood"
    ANCHOR = "Anchors"
    REJECTED = "Rejected"
    FRAME = "Frames"
    FITTED = "Fitted"
    DISPLACEMENT = "Displacement"
    TRUTH = "Truth"
    MESH = "Mesh"
    SELECTED = "Selected"
    MEASURED = "Measured"


@dataclass(frozen=True, eq=False)
class Theme:
    name: str
    canvas: str
    panel: str
    field: str
    border: str
    text: str
    muted: str
    accent: str
    on_accent: str
    error: str
    warning: str
    notice: str
    """Behind a message."""
    roles: dict[Role, str]

    def rgb(self, role: Role) -> RGB:
        return to_rgb(self.roles[role])

    def for_layer(self, number: int, roles: tuple[Role, ...] = (Role.FITTED,)) -> "Theme":
        """With that layer's own colour in these roles."""
        colours = (self.roles[Role.FITTED], *_LAYER_COLOURS)
        return replace(
            self, roles=self.roles | dict.fromkeys(roles, colours[number % len(colours)])
        )


def to_rgb(colour: str) -> RGB:
    red, green, blue = bytes.fromhex(colour[1:])
    return red / 255, green / 255, blue / 255


LIGHT = Theme(
    "light",
    canvas="#ffffff",
    panel="#f3f4f6",
    field="#ffffff",
    border="#d3d7de",
    text="#1c2027",
    muted="#5d6673",
    accent="#0b6cb8",
    on_accent="#ffffff",
    error="#b3361b",
    warning="#8a5a00",
    notice="#fdf6e7",
    roles={
        Role.INPUT: "#a4aab3",
        Role.NEIGHBOURHOOD: "#009e73",
        Role.ANCHOR: "#e69f00",
        Role.REJECTED: "#c8401a",
        Role.FRAME: "#c0569b",
        Role.FITTED: "#3d9be0",
        Role.DISPLACEMENT: "#5d6673",
        Role.TRUTH: "#1c2027",
        Role.MESH: "#b4a7e5",
        Role.SELECTED: "#e6399b",
        Role.MEASURED: "#c8401a",
    },
)
DARK = Theme(
    "dark",
    canvas="#14171c",
    panel="#1f232a",
    field="#2a2f38",
    border="#3a414c",
    text="#e7eaee",
    muted="#9aa3b0",
    accent="#56b4e9",
    on_accent="#0c1a24",
    error="#ff8f70",
    warning="#f0c05a",
    notice="#2a2f38",
    roles={
        Role.INPUT: "#a9afb8",
        Role.NEIGHBOURHOOD: "#1fc596",
        Role.ANCHOR: "#f5ab1a",
        Role.REJECTED: "#e8593a",
        Role.FRAME: "#e08cbd",
        Role.FITTED: "#56b4e9",
        Role.DISPLACEMENT: "#dfe3e8",
        Role.TRUTH: "#f0e442",
        Role.MESH: "#b9aef0",
        Role.SELECTED: "#ff5cb8",
        Role.MEASURED: "#f0e442",
    },
)
THEMES = {theme.name: theme for theme in (LIGHT, DARK)}
