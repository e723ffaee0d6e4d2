"""Avoided network charges under § 18 StromNEV, from load data to each plant's amount."""
