"""A frame is a square of raw pixels, one bit each, so a stranger's bytes never meet the parser of an image format."""

SIDE = 480
FRAME_BYTES = SIDE * SIDE // 8  # Row by row, the high bit first; 1 is white.


def codes_in(frame: bytes) -> list[str]:
    """The text of each QR code. The frame is only ever in memory."""
    import zxingcpp

    pixels = bytearray(SIDE * SIDE)
    for bit in range(8):
        pixels[bit::8] = frame.translate((b"\0" * (128 >> bit) + b"\xff" * (128 >> bit)) * (1 << bit))
    found = zxingcpp.read_barcodes(
        memoryview(pixels).cast("B", (SIDE, SIDE)),
        formats=zxingcpp.BarcodeFormats(zxingcpp.BarcodeFormat.QRCodeModel2),
        binarizer=zxingcpp.Binarizer.FixedThreshold,
        try_rotate=False,  # A QR code is found at any angle without it.
        try_downscale=False,
        try_invert=False,
    )
    return [each.text for each in found]
