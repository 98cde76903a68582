"""Dask, on clusters that these tests start on loopback."""

import importlib
import os
import pickle
import socket
import sys
import time
from dataclasses import replace

import pytest

import anonpsi
from anonpsi.api.keywords import make_plan
from anonpsi.assessment.trials.trial import Trial
from anonpsi.attacks.toy import toy
from anonpsi.execution import cluster as module
from anonpsi.execution.workers import Workers

distributed = pytest.importorskip("distributed", reason="the extra 'cluster' is not installed")


def local_cluster(**settings):
    return distributed.LocalCluster(
        host="127.0.0.1",
        protocol="tcp",
        scheduler_port=0,
        dashboard_address=None,
        threads_per_worker=1,
        silence_logs=100,
        **settings,
    )


def test_a_cluster_gives_the_report_of_one_core_though_a_worker_is_lost(tmp_path):
    test_process, flag = os.getpid(), tmp_path / "lost"

    def fatal(psi, known, rng):
        if rng.random() < 0.1 and os.getpid() != test_process and not flag.exists():
            flag.touch()
            os._exit(1)
        return toy(psi, replace(known, size=int(rng.integers(1, 20))), rng)

    settings = {"size": 500, "members": 50, "attacks": [fatal], "trials": 60}
    with local_cluster(n_workers=2) as cluster:
        spread = anonpsi.audit(**settings, scheduler=cluster.scheduler_address)
    assert flag.exists()
    assert spread.to_json() == anonpsi.audit(**settings, jobs=1).to_json()


def test_ctrl_c_leaves_no_task_behind_and_the_cluster_usable():
    with local_cluster(n_workers=1, processes=False) as cluster:
        with pytest.raises(KeyboardInterrupt), Workers(None, cluster.scheduler_address) as workers:
            for _ in workers.map(time.sleep, [0.001] * 5000):
                assert cluster.scheduler.tasks
                raise KeyboardInterrupt
        deadline = time.monotonic() + 60
        while cluster.scheduler.tasks and time.monotonic() < deadline:
            time.sleep(0.05)
        assert not cluster.scheduler.tasks
        with Workers(None, cluster.scheduler_address) as workers:
            assert list(workers.map(abs, [-1, -2])) == [1, 2]


def test_a_cluster_that_lacks_a_package_is_told_to_install_it():
    cluster = local_cluster(n_workers=1, processes=False)
    refused = pytest.raises(anonpsi.InputError, match="cannot import not_installed")
    with cluster, refused, Workers(None, cluster.scheduler_address) as workers:
        list(workers.map(importlib.import_module, ["not_installed"]))


def test_a_cluster_with_no_worker_is_refused(monkeypatch):
    monkeypatch.setattr(module, "NO_WORKER_SECONDS", 0)
    cluster = local_cluster(n_workers=0, processes=False)
    with cluster, pytest.raises(anonpsi.InputError, match="has no workers"):
        anonpsi.audit(size=10, members=1, attack="toy", scheduler=cluster.scheduler_address)


def test_a_scheduler_that_goes_away_is_reported():
    cluster = local_cluster(n_workers=1, processes=False)
    lost = pytest.raises(anonpsi.InputError, match=r"was lost|no workers")
    with cluster, lost, Workers(None, cluster.scheduler_address) as workers:
        for _ in workers.map(time.sleep, [0.001] * 5000):
            cluster.close()


def test_an_unreachable_scheduler_is_refused(monkeypatch):
    monkeypatch.setattr(module, "CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # Held, so nothing else has the port, but not listening.
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(anonpsi.InputError, match="No Dask scheduler answers"):
            anonpsi.audit(size=10, members=1, scheduler=address)


def test_without_dask_the_message_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(anonpsi.InputError, match=r"pip install '\.\[cluster\]'"):
        anonpsi.audit(size=10, members=1, scheduler="never dialled")


def test_workers_are_sent_no_identifier_and_no_file_name(tmp_path):
    targets, protected = tmp_path / "secret_targets.csv", tmp_path / "secret_protected.csv"
    rows = (f"secret{n}@example.com,{n},secret{n % 2}" for n in range(20))
    targets.write_text("\n".join(["email,secret_spend,secret_kind", *rows]))
    protected.write_text("email\nsecret1@example.com\n")
    plan = make_plan(
        targets,
        protected,
        id_column="email",
        value_column="secret_spend",
        feature_column="secret_kind",
    )
    for attack in plan.candidates():
        assert b"secret" not in pickle.dumps(Trial.of(plan, attack, stream=0))
