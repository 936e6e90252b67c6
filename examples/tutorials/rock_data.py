"""Writes the synthetic permeabilities that rock.cpp reads: python3 rock_data.py > rock.txt

They are no measurement. White noise is smoothed by a Gaussian that is wider along x, which gives it layers, and is
scaled so that log10 of the permeability in millidarcy has the mean 2 and the standard deviation 0.6.
"""
import sys

import numpy as np
from scipy.ndimage import gaussian_filter

noise = gaussian_filter(np.random.default_rng(3).standard_normal((24, 60)), sigma=(0.75, 4), mode="wrap")
np.savetxt(sys.stdout, 10 ** (2 + 0.6 * (noise - noise.mean()) / noise.std()), fmt="%.3g")
