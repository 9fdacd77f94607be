"""Times LAPACK routines through SciPy. It answers each line of JSON on its input with one on its output.

Matrices pass through files in the folder that is its argument, as row-major doubles.
"""

import ctypes
import json
import sys
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
import scipy
from scipy.linalg import _flapack, blas, cho_solve_banded, cholesky_banded, lapack

FOLDER = Path(sys.argv[1])


def describe():
    # Looking a name up in SciPy's wrapper also searches the libraries that it was linked with.
    library = ctypes.CDLL(_flapack.__file__)

    def ask(name, result_type):
        for symbol in (f"openblas_get_{name}", f"scipy_openblas_get_{name}"):
            if hasattr(library, symbol):
                function = getattr(library, symbol)
                function.restype = result_type
                return function()
        sys.exit("SciPy is not linked with OpenBLAS")

    return {
        "version": ask("config", ctypes.c_char_p).decode().split()[1],
        "kernel": ask("corename", ctypes.c_char_p).decode(),
        "threads": ask("num_threads", ctypes.c_int),
        "scipy": scipy.__version__,
    }


# Each sizes its workspace off the clock, and returns the call to time. None overwrites its input.


def matmul(A, B, b):
    return lambda: {"value": blas.dgemm(1.0, A, B)}


def lu(A, B, b):
    def call():
        packed, swaps, _ = lapack.dgetrf(A)
        return {"packed": packed, "swaps": swaps}

    return call


def solve(A, B, b):
    return lambda: {"value": lapack.dgesv(A, b)[2]}


def lu_solve(A, B, b):
    packed, swaps, _ = lapack.dgetrf(A)
    sides = list(np.ascontiguousarray(B))

    def call():
        for side in sides:
            x, _ = lapack.dgetrs(packed, swaps, side)
        return {"value": x}

    return call


def det(A, B, b):
    steps = np.arange(len(A))

    def call():
        packed, swaps, _ = lapack.dgetrf(A)
        return {"value": packed.diagonal().prod() * (-1) ** np.count_nonzero(swaps != steps)}

    return call


def inverse(A, B, b):
    size = int(lapack.dgetri_lwork(len(A))[0])

    def call():
        packed, swaps, _ = lapack.dgetrf(A)
        return {"value": lapack.dgetri(packed, swaps, lwork=size, overwrite_lu=True)[0]}

    return call


def cholesky(A, B, b):
    return lambda: {"value": lapack.dpotrf(A, lower=True)[0]}


def lower_band(A):
    """Diagonal d in row d, as LAPACK stores it."""
    n, width = A.shape
    band = np.zeros((width, n), order="F")
    for d in range(width):
        band[d, : n - d] = A[d:, d]
    return band


def band_driver(A, B, b):
    band = lower_band(A)
    return lambda: {"value": lapack.dpbsv(band, b, lower=True)[1]}


def tridiagonal_driver(A, B, b):
    return lambda: {"value": lapack.dptsv(A[:, 0], A[1:, 1], b)[2]}


def band_by_scipy(A, B, b):
    band = lower_band(A)
    return lambda: {"value": cho_solve_banded((cholesky_banded(band, lower=True), True), b)}


def qr(A, B, b):
    n = A.shape[1]
    size = int(lapack.dgeqrf_lwork(*A.shape)[0])
    size_for_q = int(lapack.dorgqr(A, np.zeros(n), lwork=-1)[1][0])

    def call():
        packed, scales, _, _ = lapack.dgeqrf(A, lwork=size)
        # R is the upper triangle of what geqrf leaves.
        return {"Q": lapack.dorgqr(packed, scales, lwork=size_for_q)[0], "R": packed[:n]}

    return call


def qr_pivoted(A, B, b):
    size = int(lapack.dgeqp3(A, lwork=-1)[3][0])

    def call():
        packed, columns, _, _, _ = lapack.dgeqp3(A, lwork=size)
        return {"R": packed[: A.shape[1]], "perm": columns - 1}

    return call


def lstsq(A, B, b):
    """The quicker of the two drivers that judge the rank: gelsy for a tall matrix, and gelsd for a wide one."""
    m, n = A.shape
    cutoff = np.finfo(float).eps
    if m >= n:
        size = int(lapack.dgelsy_lwork(m, n, 1, cutoff)[0])
        return lambda: {"value": lapack.dgelsy(A, b, np.zeros(n, np.int32), cutoff, size)[1][:n]}
    size, integers, _ = lapack.dgelsd_lwork(m, n, 1, cutoff)
    padded = np.pad(b, (0, n - m))
    return lambda: {"value": lapack.dgelsd(A, padded, int(size), integers, cutoff)[0]}


def svd(A, B, b):
    size = int(lapack.dgesdd_lwork(*A.shape, full_matrices=False)[0])

    def call():
        U, S, Vt, _ = lapack.dgesdd(A, full_matrices=False, lwork=size)
        return {"U": U, "S": S, "V": Vt.T}

    return call


OPERATIONS = {
    "matmul": matmul,
    "lu": lu,
    "solve": solve,
    "luSolve": lu_solve,
    "det": det,
    "inverse": inverse,
    "cholesky": cholesky,
    "choleskyBanded": band_driver,
    "choleskyTridiagonal": tridiagonal_driver,
    "qr": qr,
    "qrPivoted": qr_pivoted,
    "lstsq": lstsq,
    "svd": svd,
}
CONTENDERS = {
    "openblas": OPERATIONS,
    "scipy": {"choleskyBanded": band_by_scipy, "choleskyTridiagonal": band_by_scipy},
}


def permutation(swaps):
    rows = np.arange(len(swaps))
    for step, other in enumerate(swaps):
        rows[step], rows[other] = rows[other], rows[step]
    return rows


class Entrant:
    def enter(self, contender, operation, width):
        A, B = (np.asfortranarray(np.fromfile(FOLDER / name).reshape(-1, width)) for name in "AB")
        self.call = CONTENDERS[contender][operation](A, B, np.fromfile(FOLDER / "rhs"))

    def time(self, calls):
        call = self.call
        self.last = None
        start = time.perf_counter()
        for _ in range(calls):
            last = call()
        ms = 1000 * (time.perf_counter() - start)
        self.last = last
        return ms

    def finish(self):
        if "swaps" in self.last:
            self.last["perm"] = permutation(self.last.pop("swaps"))
        for name, values in self.last.items():
            np.ascontiguousarray(values, dtype=np.float64).tofile(FOLDER / name)
        return list(self.last)


def serve():
    print(json.dumps({"answer": describe()}), flush=True)
    entrants = defaultdict(Entrant)
    for line in sys.stdin:
        contender, method, *arguments = json.loads(line)
        try:
            reply = {"answer": getattr(entrants[contender], method)(*arguments)}
        except Exception as error:
            reply = {"error": repr(error)}
        print(json.dumps(reply), flush=True)


serve()
