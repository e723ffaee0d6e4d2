"""Avoided network charges under § 18 StromNEV, from load data to each plant's amount."""

import sys

from calculations.moved import MovedModules

sys.meta_path.append(MovedModules())
