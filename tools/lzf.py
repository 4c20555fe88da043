"""Writes the tests' AnnData file with LZF compression, which only h5py can write.

From the package's root: python3 tools/lzf.py
"""

import h5py
import numpy as np

with h5py.File("tests/testthat/files/lzf.h5ad", "w") as file:
    file.create_dataset("X", data=np.tile([1.0, 2.0], (60, 1)), compression="lzf")
    file["obs"] = np.array(
        [(f"c{i}", "ab"[i % 2]) for i in range(60)], [("index", "S3"), ("id", "S1")]
    )
    file["var"] = np.array([("g1",), ("g2",)], [("index", "S2")])
