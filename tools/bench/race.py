"""Frames a second against Mesa llvmpipe, with the same meshes, poses, shading and cores."""

import multiprocessing
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from statistics import geometric_mean
from threading import Barrier

import numpy as np

import product
from draw_plan import Array, Batch, Moment, plan
from llvmpipe import Llvmpipe

RACES = [("arms", 1), ("arms", 4), ("swarm", 1), ("dense", 1), ("layers", 1), ("city", 1)]
FRAMES = 120
# The peer is slower, so it draws an even spread of the same frames.
PEER_TIMES = [frame / 30 for frame in range(0, FRAMES, 10)]
LEVELS_ALLOWED, SHARE_ALLOWED = 8, 0.005


def peer_share(
    batches: list[Batch], moments: list[Moment], samples: int, threads: int, start: Barrier
) -> tuple[float, Array]:
    peer = Llvmpipe(batches, samples, threads)
    peer.draw(moments[0])  # Compiles the shaders.
    first_picture = peer.picture()
    start.wait()
    began = time.perf_counter()
    for moment in moments:
        peer.draw(moment)
    return time.perf_counter() - began, first_picture


def peer_run(batches: list[Batch], moments: list[Moment], samples: int, processes: int) -> tuple[float, Array]:
    threads = product.CORES if processes == 1 else 0
    with multiprocessing.Manager() as manager, ProcessPoolExecutor(processes) as pool:
        start = manager.Barrier(processes)
        jobs = [
            pool.submit(peer_share, batches, moments[k::processes], samples, threads, start) for k in range(processes)
        ]
        shares = [job.result() for job in jobs]
    return max(seconds for seconds, _ in shares) / len(moments), shares[0][1]


def race(name: str, samples: int) -> float:
    scene = product.SCENES / f"{name}.ron"
    batches, moments = plan(scene, PEER_TIMES)
    set_ups = [peer_run(batches, moments, samples, processes) for processes in (1, min(product.CORES, len(moments)))]
    theirs, their_picture = min(set_ups, key=lambda result: result[0])

    render = ("render", scene, "--samples", samples, "-o", "-")
    # This includes starting, loading and posing, none of which is charged to the peer.
    ours = product.least_cost(*render, runs=2).seconds / FRAMES
    our_picture = np.frombuffer(product.output(*render, "--frame", 0), np.uint8).reshape(their_picture.shape)
    differing = (np.abs(our_picture.astype(int) - their_picture).max(axis=2) > LEVELS_ALLOWED).mean()

    triangles = sum(len(batch.paths) * batch.indices.size // 3 for batch in batches)
    print(
        f"{name:7} {samples} sample(s) {triangles:>9,} triangles  llvmpipe {1000 * theirs:6.1f} ms  "
        f"kinetree {1000 * ours:5.1f} ms  {theirs / ours:5.1f}x  pixels differing {differing:.3%}"
    )
    if differing > SHARE_ALLOWED:
        sys.exit(f"{name}: the two pictures disagree")
    return theirs / ours


if __name__ == "__main__":
    print(f"geometric mean {geometric_mean([race(*entry) for entry in RACES]):.1f}x")
