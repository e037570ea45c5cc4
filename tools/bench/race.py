"""Frames a second against Mesa llvmpipe, with the same meshes, poses, shading and cores."""

import multiprocessing
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from statistics import geometric_mean
from threading import Barrier
from typing import NamedTuple

import numpy as np

import assets
import product
from draw_plan import Plan, plan
from llvmpipe import Llvmpipe
from product import Array


class Race(NamedTuple):
    scene: str
    samples: int = 4
    size: tuple[int, int] = (1920, 1080)
    # The share of the pixels that may be more than LEVELS_ALLOWED apart.
    allowed: float = 0.005


PLAIN = [Race("arms", 1), Race("arms"), Race("swarm", 1), Race("dense", 1), Race("layers", 1), Race("city", 1)]
# The two filter shadows differently, which shows along their edges.
FINISHED = [
    Race("finished/studio", allowed=0.03),
    Race("finished/textured", allowed=0.03),
    Race("finished/forest", allowed=0.15),
    Race("finished/glass"),
    Race("finished/lamps"),
    Race("finished/crowd", allowed=0.05),
    Race("finished/studio", size=(256, 256), allowed=0.05),
]
FRAMES = 120
# The peer is slower, so it draws an even spread of the same frames.
PEER_TIMES = [frame / 30 for frame in range(0, FRAMES, 10)]
LEVELS_ALLOWED = 8


def peer_share(share: Plan, threads: int, start: Barrier) -> tuple[float, Array]:
    peer = Llvmpipe(share, threads)
    first_picture = peer.picture(share.moments[0])
    peer.draw(share.moments[0])  # Compiles the shaders.
    start.wait()
    began = time.perf_counter()
    for moment in share.moments:
        peer.draw(moment)
    return time.perf_counter() - began, first_picture


def peer_run(whole: Plan, processes: int) -> tuple[float, Array]:
    threads = product.CORES if processes == 1 else 0
    with multiprocessing.Manager() as manager, ProcessPoolExecutor(processes) as pool:
        start = manager.Barrier(processes)
        parts = [replace(whole, moments=whole.moments[k::processes]) for k in range(processes)]
        jobs = [pool.submit(peer_share, part, threads, start) for part in parts]
        shares = [job.result() for job in jobs]
    return max(seconds for seconds, _ in shares) / len(whole.moments), shares[0][1]


def run(race: Race) -> tuple[float, float]:
    """Gives the ratio, and the ratio without AVX-512."""
    scene = product.SCENES / f"{race.scene}.ron"
    whole = plan(scene, race.size, race.samples, PEER_TIMES)
    set_ups = [peer_run(whole, processes) for processes in (1, min(product.CORES, len(PEER_TIMES)))]
    theirs, their_picture = min(set_ups, key=lambda result: result[0])

    width, height = race.size
    render = ("render", scene, "--samples", race.samples, "--size", f"{width}x{height}", "-o", "-")
    # This includes starting, loading and posing, none of which is charged to the peer.
    ours, with_avx2 = (product.least_cost(*render, runs=2, simd=simd).seconds / FRAMES for simd in ("", "avx2"))
    our_picture = np.frombuffer(product.output(*render, "--frame", 0), np.uint8).reshape(height, width, 4)[..., :3]
    differing = (np.abs(our_picture.astype(int) - their_picture).max(axis=2) > LEVELS_ALLOWED).mean()

    triangles = sum(len(batch.paths) * batch.indices.size // 3 for batch in whole.batches)
    print(
        f"{race.scene:17} {height:4} rows x{race.samples} {triangles:>9,} triangles  llvmpipe {1000 * theirs:6.1f} ms  "
        f"kinetree {1000 * ours:5.1f} ms {theirs / ours:5.1f}x  AVX2 {theirs / with_avx2:5.1f}x  {differing:.2%} differ"
    )
    if differing > race.allowed:
        sys.exit(f"{race.scene}: the two pictures disagree")
    return theirs / ours, theirs / with_avx2


if __name__ == "__main__":
    assets.make()
    for races in (FINISHED, PLAIN):
        best, capped = map(geometric_mean, zip(*map(run, races), strict=True))
        print(f"geometric mean {best:.1f}x, AVX2 {capped:.1f}x")
