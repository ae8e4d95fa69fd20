"""What a notebook calls: its `run`, its `parameters`, the `style` and the `explorer`."""
