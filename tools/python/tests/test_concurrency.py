import multiprocessing
import os
import pickle
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import kinetree
import numpy as np
import pytest
from conftest import ARM

# Only a guard against a hang.
PATIENCE = 600


def draw(scene, time):
    scene.test()
    return scene.render(time)


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_other_processes_draw_the_same_frames(arm, method):
    expected = arm.render_batch(time=[0, 0.5, 1])
    with multiprocessing.get_context(method).Pool(2) as pool:
        frames = pool.starmap_async(draw, [(arm, time) for time in (0, 0.5, 1)]).get(PATIENCE)
    assert np.array_equal([frame.rgba for frame in frames], expected.rgba)


def test_threads_share_a_scene(arm):
    times = np.linspace(0, 1, 8)
    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal([frame.ids for frame in pool.map(arm.render, times)], arm.render_batch(time=times).ids)


def test_a_pickle_opens_in_another_folder_but_not_once_its_file_has_changed(arm_file, monkeypatch):
    monkeypatch.chdir(arm_file.parent)
    pickles = [pickle.dumps(kinetree.load(arm_file.name, params={"shoulder": angle})) for angle in (90, 45)]
    monkeypatch.chdir("/")
    np.testing.assert_allclose(pickle.loads(pickles[0]).pose().world("hand")[:3, 3], (0, 3, 0), atol=1e-15)
    arm_file.write_text(ARM.replace("red", "green"))
    stale = pickle.loads(pickles[1])
    with pytest.raises(kinetree.SceneError, match="changed"):
        stale.pose()


def test_other_threads_run_during_a_batch_and_ctrl_c_ends_it():
    slow = kinetree.parse('(nodes: [(repeat: 20000, transform: [RotateY("i + t"), Translate(1, 0, 0)], mesh: Box())])')
    # The timer's thread needs the interpreter's lock, and without the signal this batch would take hours.
    threading.Timer(2, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        slow.render_batch(time=np.arange(1_000_000), size=(2, 2))
