"""What notebooks use (`run`, `style`, the `explorer`), and the `commands` that run them."""
