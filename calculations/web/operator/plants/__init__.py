"""The register, and each plant in it."""
