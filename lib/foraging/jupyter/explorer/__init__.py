"""`fg.explore()`: its `controls`, the `laboratory` that computes, and the `display` of results."""
