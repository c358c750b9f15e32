"""Code generated from the protocol."""
