"""Between RGB and a video's brightness and colour differences, by the matrix that its tags name.

The numbers are those of FFmpeg and of ITU-T H.273.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from manifit.runtime.arrays import Array, Singles

LIMITED, FULL = 1, 2
_BT709, _UNTAGGED, _BT601 = 1, 2, 6
# The shares of red and of blue in the brightness. FFmpeg takes an untagged video for BT.601.
_WEIGHTS = {
    _BT709: (0.2126, 0.0722),
    **dict.fromkeys((_UNTAGGED, 5, _BT601), (0.299, 0.114)),
    4: (0.30, 0.11),
    7: (0.212, 0.087),
    9: (0.2627, 0.0593),
}
_SCALER_BT601 = 5
# SWS_BILINEAR, SWS_FULL_CHR_H_INT and SWS_ACCURATE_RND. The fast default darkens 8 bits by over a
# level. With more bits it does not, and these flags overflow in FFmpeg 8.
_SCALER_EXACT = 0x2 | 0x2000 | 0x40000


def to_rgb(picture: Any) -> Array:
    """A decoded frame's grey, RGB or RGBA, in 8 or 16 bits."""
    kind = picture.format
    deep = max(component.bits for component in kind.components) > 8
    if kind.name.startswith(("gray", "mono")):
        return picture.to_ndarray(format="gray16le" if deep else "gray")
    if any(component.is_alpha for component in kind.components) and not kind.has_palette:
        wanted = "rgba64le" if deep else "rgba"
    else:
        wanted = "rgb48le" if deep else "rgb24"
    if kind.is_rgb or kind.has_palette:
        return picture.to_ndarray(format=wanted)
    # Older versions of PyAV heed the frame's tags only when they are spelt out.
    full = picture.color_range == FULL or kind.name.startswith("yuvj")
    return picture.to_ndarray(
        format=wanted,
        interpolation=None if deep else _SCALER_EXACT,
        src_colorspace=picture.colorspace if picture.colorspace in (1, 4, 7, 9) else _SCALER_BT601,
        dst_colorspace=_SCALER_BT601,
        src_color_range=FULL if full else LIMITED,
        dst_color_range=LIMITED if full else FULL,  # RGB has none, but it must differ to count
    )


def set_up(video: Any, colour: Mapping[str, int]) -> None:
    """Give a stream of known size its pixel format, and the input's tags or else the usual ones."""
    tags = dict(colour)
    if tags.get("colorspace") not in _WEIGHTS:  # also right in a player that guesses from the size
        high = video.width >= 1280 or video.height > 576
        tags |= {"colorspace": _BT709 if high else _BT601, "color_range": LIMITED}
    # Most players want 4:2:0, which needs even sides.
    video.pix_fmt = "yuv444p" if video.height % 2 or video.width % 2 else "yuv420p"
    for name, value in tags.items():
        setattr(video.codec_context, name, value)


def from_rgb(frame: Singles, video: Any) -> Any:
    """A picture for a stream that has been `set_up`, from grey or RGB between 0 and 1."""
    import av

    codec, (height, width, _) = video.codec_context, frame.shape
    red, blue = _WEIGHTS[codec.colorspace]
    rgb = np.broadcast_to(frame.clip(0, 1), (height, width, 3))
    luma = rgb @ np.array([red, 1 - red - blue, blue], np.float32)
    chroma = np.stack([(rgb[..., 2] - luma) / (2 - 2 * blue), (rgb[..., 0] - luma) / (2 - 2 * red)])
    black, white, swing = (0, 255, 255) if codec.color_range == FULL else (16, 235, 224)
    shape: tuple[int, ...] = (3, height, width)
    if video.pix_fmt == "yuv420p":
        rows = chroma[:, ::2] + chroma[:, 1::2]
        chroma, shape = (rows[..., ::2] + rows[..., 1::2]) / 4, (-1, width)
    planes = np.concatenate([black + (white - black) * luma.ravel(), 128 + swing * chroma.ravel()])
    values = np.rint(planes).clip(0, 255).astype(np.uint8).reshape(shape)
    picture = av.VideoFrame.from_ndarray(values, video.pix_fmt)
    picture.colorspace, picture.color_range = codec.colorspace, codec.color_range
    return picture
