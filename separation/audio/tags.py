"""What a sound file says about its recording: the title, the artist and the like, and the cover picture."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Tags:
    """A recording's tags.

    Attributes
    ----------
    text : mapping of str to str
        By FFmpeg's names for them, such as "title", "artist", "album" and "track".
    cover : bytes
        A JPEG or PNG file. It is empty if there is no cover.
    """

    text: Mapping[str, str] = field(default_factory=dict)
    cover: bytes = field(default=b"", repr=False)

    @property
    def cover_type(self) -> str:
        """The media type of the cover."""
        return "image/png" if self.cover.startswith(b"\x89PNG") else "image/jpeg"
