"""Reading a badge from a camera's frames, for browsers that cannot read QR codes themselves."""
