"""Each system's icon format, drawn from resources/icon.svg."""

import struct
from pathlib import Path

from product import ROOT
from PySide6.QtCore import QBuffer, QRectF, Qt
from PySide6.QtGui import QImage, QImageWriter, QPainter
from PySide6.QtSvg import QSvgRenderer

SVG = ROOT / "resources" / "icon.svg"
SIZES = (16, 24, 32, 48, 64, 128, 256)
# Apple's code for each picture, and its pixels. The first four are for Retina screens.
_ICNS_SIZES = {b"ic11": 32, b"ic12": 64, b"ic13": 256, b"ic14": 512, b"ic07": 128, b"ic08": 256}
_DOCK_MARGIN = 0.1  # without it the icon looks larger than its neighbours


def png(size: int, margin: float = 0) -> bytes:
    image = QImage(size, size, QImage.Format.Format_ARGB32)
    image.fill(Qt.GlobalColor.transparent)
    inset, side = size * margin, size * (1 - 2 * margin)
    with QPainter(image) as painter:
        QSvgRenderer(str(SVG)).render(painter, QRectF(inset, inset, side, side))
    buffer = QBuffer()
    QImageWriter(buffer, b"png").write(image)
    return bytes(buffer.data().data())


def write_ico(file: Path) -> Path:
    """Qt writes this format and the next with one size only."""
    pictures = [png(size) for size in SIZES]
    directory = struct.pack("<3H", 0, 1, len(SIZES))
    offset = len(directory) + 16 * len(SIZES)
    for size, picture in zip(SIZES, pictures, strict=True):
        side = size % 256  # one byte, in which 0 stands for 256
        directory += struct.pack("<4B2H2I", side, side, 0, 0, 1, 32, len(picture), offset)
        offset += len(picture)
    file.write_bytes(directory + b"".join(pictures))
    return file


def write_icns(file: Path) -> Path:
    def chunk(code: bytes, body: bytes) -> bytes:
        return struct.pack(">4sI", code, 8 + len(body)) + body

    pictures = (chunk(code, png(size, _DOCK_MARGIN)) for code, size in _ICNS_SIZES.items())
    file.write_bytes(chunk(b"icns", b"".join(pictures)))
    return file
