"""Threads, Ctrl-C and forks."""

import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import simc
from support import CLOTH, PATIENCE, START, python, same


def test_the_thread_count_changes_no_bit(program):
    random = np.random.default_rng(1)
    size = 20_000
    endpoints, k = random.integers(size, size=(2 * size, 2)), random.random(2 * size)
    sim = simc.Simulation(program, threads=1)
    sim.verts.resize(size)
    sim.springs.add(endpoints, k=k)
    alone = sim.laplacian()
    sim.threads = 3
    assert sim.threads == 3
    same(sim.laplacian().data, alone.data)
    np.testing.assert_allclose(alone.sum(axis=1), 0, atol=1e-12)


def test_another_thread_runs_during_a_call(program):
    """No thread is made to give up the GIL here, so the helper can run only if the call lets it."""
    sim, gate, ran = simc.Simulation(program), threading.Lock(), []
    gate.acquire()
    helper = threading.Thread(target=lambda: ran.append(gate.acquire()))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        helper.start()
        sim.step()
        gate.release()
        for _ in range(PATIENCE * 100):
            if not ran:
                sim.spin(10_000)
        assert ran
    finally:
        sys.setswitchinterval(interval)


def test_two_threads_take_turns_at_one_simulation(sim):
    def write():
        for _ in range(300):
            sim.verts.m[1] += 1
            sim.verts.pinned = False

    def step():
        for _ in range(300):
            sim.step()

    x = sim.verts.x
    with ThreadPoolExecutor(3) as pool:
        for done in [pool.submit(task) for task in (step, write, step)]:
            done.result(PATIENCE)
    same(x, START + 600)
    same(sim.verts.m, [0, 300, 0, 0])


def test_separate_simulations_are_in_calls_at_once(program):
    sims, meeting = [simc.Simulation(program) for _ in range(2)], threading.Barrier(2, timeout=PATIENCE)
    for sim in sims:
        sim.supply("pause", meeting.wait)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda sim: sim.run(5, "pausingStep"), sims))
    assert [sim.steps for sim in sims] == [5, 5]


@pytest.fixture
def ctrl_c():
    """A shell starts a background job with the signal ignored."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGINT)
    assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler


def test_ctrl_c_stops_an_endless_run(sim, ctrl_c):
    x = sim.verts.x
    timer = threading.Timer(0.05, ctrl_c)
    sim.supply("pause", lambda: timer.ident or timer.start())
    with pytest.raises(KeyboardInterrupt) as caught:
        sim.run(10**15, "pausingStep", "step")
    assert caught.value.__notes__ == [f"{sim.begun} of {10**15} steps were complete"]
    sim.step()
    same(x, START + 2 * sim.begun + 1)


def test_ctrl_c_in_a_callback_lets_the_step_finish(sim, ctrl_c):
    sim.supply("pause", ctrl_c)
    with pytest.raises(KeyboardInterrupt):
        sim.run(9, "pausingStep")
    with pytest.raises(KeyboardInterrupt):
        sim.pausingStep()
    assert (sim.begun, sim.steps) == (2, 2)


def test_a_second_ctrl_c_stops_a_callback(sim, ctrl_c):
    sim.supply("pause", lambda: (ctrl_c(), ctrl_c()))
    with pytest.raises(KeyboardInterrupt):
        sim.pausingStep()
    assert (sim.begun, sim.steps) == (1, 0)


@pytest.mark.parametrize("make", ["simc.load(sys.argv[1])", "simc.compile_file(sys.argv[2])"])
def test_a_fork_goes_on_with_the_simulations_that_it_inherits(library, make):
    script = f"""
        import multiprocessing, sys, threading, simc
        program = {make}
        sim, busy = simc.Simulation(program, threads=3), simc.Simulation(program)
        sim.verts.add(50_000, v=2)
        sim.step()

        def child(steps):
            global sim
            sim.run(steps)
            sim.verts.add()
            sim.threads = 2
            sim.step()
            moved = float(sim.verts.x[:-1].min())
            del sim
            try:
                busy.step()
            except RuntimeError as error:
                fresh = simc.compile_text("export func f() -> r : int r = 7; end", cache=False)
                return moved, simc.Simulation(fresh).f(), "forked" in str(error)

        inside, finished = threading.Event(), threading.Event()
        busy.supply("pause", lambda: (inside.set(), finished.wait()))
        threading.Thread(target=busy.pausingStep, daemon=True).start()
        inside.wait()
        with multiprocessing.get_context("fork").Pool(2, maxtasksperchild=1) as pool:
            print(pool.map(child, [1, 2], chunksize=1))
        finished.set()
        sim.step()
        print(sim.verts.x.min(), busy.steps)
    """
    assert python(script, library, CLOTH) == "[(3.0, 7, True), (4.0, 7, True)]\n2.0 1\n"
