"""spopt's side of benchmarks/siting.py. This runs in the peers' environment."""

import json
import os
import sys
import time

import numpy as np
import pulp
from spopt.locate import LSCP, MCLP, PMedian

SOLVERS = {"CBC": pulp.PULP_CBC_CMD, "HiGHS": pulp.HiGHS}


def model_of(problem, distances, people, radius, rank, capacity):
    if problem == "covering":
        return MCLP.from_cost_matrix(distances, people, radius, rank)
    if problem == "median":
        return PMedian.from_cost_matrix(distances, people, rank)
    room = np.full(distances.shape[1], capacity)
    return LSCP.from_cost_matrix(
        distances, radius, demand_quantity_arr=people, facility_capacity_arr=room
    )


def cpu_seconds():
    """CBC runs in a process of its own."""
    return time.process_time() + os.times().children_user + os.times().children_system


def main(path, problem, solver):
    given = {name: one if one.ndim else one.item() for name, one in np.load(path).items()}
    started = cpu_seconds()
    model = model_of(problem, **given).solve(SOLVERS[solver](msg=False), results=False)
    sites = [site for site, opened in enumerate(model.fac_vars) if opened.value() > 0.5]
    print("\n" + json.dumps({"seconds": cpu_seconds() - started, "sites": sites}))


main(*sys.argv[1:])
