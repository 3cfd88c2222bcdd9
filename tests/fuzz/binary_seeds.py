"""Writes small .npy, .npz and MAT-files into the folder that is named, as seeds for the fuzzer."""

import sys
import zipfile
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse

folder = Path(sys.argv[1])
matrix = np.array([[1.5, -2, 0, 0], [0, 4, 0, 7]])
sparse = scipy.sparse.csc_matrix(matrix)
zipfile.crc32 = lambda *_: 0  # as in without_checksums.cpp

np.save(folder / "plain.npy", matrix)
np.save(folder / "cube.npy", np.ones((2, 1, 3), ">i2", "F"))
np.savez_compressed(folder / "dense.npz", K=matrix)
for form in ("csr", "csc", "coo", "dia", "bsr"):
    scipy.sparse.save_npz(folder / f"{form}.npz", sparse.asformat(form), compressed=False)
for name, value in {"dense": matrix, "sparse": sparse, "fields": {"K": sparse, "t": "a"}}.items():
    scipy.io.savemat(folder / f"{name}.mat", {"K": value})
    scipy.io.savemat(folder / f"{name}7.mat", {"K": value}, do_compression=True)
