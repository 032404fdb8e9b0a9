"""Sizes past which a file is refused."""

from ..errors import MyoloopError

MAX_CHANNELS = 10_000
MAX_SAMPLES = 500_000_000  # a channel: 69 h at 2 kHz
MAX_VALUES = 2_000_000_000  # 16 GB as float64
MAX_GAP_VALUES = 20_000_000  # or the recording's own size, if that is larger
MAX_HEADER_LINES = 5_000
MAX_LINE_CHARACTERS = 2_000_000
MAX_TABLE_ROWS = 200_000
MAX_TABLE_CHARACTERS = 50_000_000
MAX_SHEET_BYTES = 2_000_000_000  # unpacked
MAX_NESTING = 16
RATES = (1e-3, 1e7)  # Hz


def check_size(source: str, *, samples: float | None = 0, channels: float | None = 1) -> None:
    """Refuse a size, real or claimed by a header, that no recording has."""
    samples, channels = samples or 0, channels or 1
    for count, limit, what in (
        (channels, MAX_CHANNELS, "channels"),
        (samples, MAX_SAMPLES, "samples"),
        (samples * channels, MAX_VALUES, "values"),
    ):
        if count > limit:
            raise MyoloopError(
                f"{source}: too large: the file claims {count:,.0f} {what}; the limit is {limit:,}"
            )
