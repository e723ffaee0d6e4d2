"""The demo: made-up networks, taken through the real upload, calculation, publication and settlement."""
