import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import bayesrel as br

PRIOR = br.PowerLawPrior(beta=br.Gamma(shape=4, rate=4), eta=br.Gamma(shape=2, rate=0.4), at=100)
PARTS = pd.DataFrame({"part": np.arange(600) // 5, "time": np.random.default_rng(1).uniform(1, 100, 600).round(2)})
PARTS.loc[7, "time"] = -4


def analyzed(executor=None):
    return br.analyze_groups(PARTS, "part", prior=PRIOR, horizon=50, end=100, executor=executor, progress=False)


def test_each_row_is_the_single_analysis_and_a_bad_group_stops_nothing():
    rows = analyzed().to_records()
    single = br.PowerLaw(br.FailureHistory(PARTS.time[10:15], end=100), PRIOR).posterior()
    assert (len(rows), rows[2]["beta"], rows[2]["spares"]) == (120, single.beta.median, single.spares(50))
    assert [row["group"] for row in rows if row["error"]] == ["1"]
    assert "-4" in rows[1]["error"]


def test_results_do_not_depend_on_the_workers():
    expected = analyzed().rows
    for executor in (ThreadPoolExecutor(3), ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))):
        with executor:
            assert analyzed(executor).rows == expected


def test_a_local_dask_cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        assert analyzed(client.get_executor()).rows == analyzed().rows


def test_groups_from_a_mapping_keep_their_reasons_and_warnings():
    groups = {"none": br.FailureHistory([], end=5), "fine": br.load_example("iec61710_b1")}
    assert "Give a prior" in br.analyze_groups(groups, progress=False).to_records()[0]["error"]
    assert (
        br.analyze_groups(groups, prior=br.load_prior("iec61710_c32"), progress=False).to_records()[1]["warnings"]
        == "prior-data-conflict, drift-or-clumps"
    )
