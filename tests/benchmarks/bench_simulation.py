"""Customers per second against Ciw: G/G/4 with gamma times at load 0.8, on one core.

qplan's time covers a whole `qplan.run`: random numbers, every default metric and the intervals. Ciw's covers the
simulation alone. Neither counts imports or compilation.
"""

import time

import numpy as np

import qplan

SERVERS, RATE = 4, 3.2
VARIABILITIES = ((0.8, 0.6), (1.2, 1.5))
"""The cv of the times between arrivals and of the service times."""
OURS, THEIRS = 10_000_000, 60_000
PATHS = (("FIFO", "FIFO path", 250), ("SIRO", "event loop", 75), ("SRPT", "event loop", 75), ("PS", "event loop", 75))


def _simulate(discipline, arrival_cv, service_cv, customers):
    scenario = {
        "model": f"G/G/{SERVERS}/{discipline}",
        "arrival_rate": RATE,
        "service_time": 1,
        "arrival_cv": arrival_cv,
        "service_cv": service_cv,
        "method": "simulate",
        "simulation": {"precision": 1e-6, "max_customers": customers},
    }
    start = time.process_time()
    row = qplan.run(scenario).table.iloc[0]
    return customers / (time.process_time() - start), row.mean_response


def _ciw(arrival_cv, service_cv):
    import ciw

    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Gamma(arrival_cv**-2, arrival_cv**2 / RATE)],
        service_distributions=[ciw.dists.Gamma(service_cv**-2, service_cv**2)],
        number_of_servers=[SERVERS],
    )
    ciw.seed(1)
    simulation = ciw.Simulation(network)
    start = time.process_time()
    simulation.simulate_until_max_customers(THEIRS)
    speed = THEIRS / (time.process_time() - start)
    return speed, np.mean([record.waiting_time + record.service_time for record in simulation.get_all_records()])


def run():
    met = True
    for variability in VARIABILITIES:
        their_speed, their_response = _ciw(*variability)
        print("cv {} and {}: Ciw".format(*variability), f"{their_speed:,.0f} customers/s")
        for discipline, path, target in PATHS:
            _simulate(discipline, *variability, 10_000)
            speed, response = _simulate(discipline, *variability, OURS)
            assert discipline != "FIFO" or abs(their_response / response - 1) < 0.2, (their_response, response)
            ratio = speed / their_speed
            print(f"  {discipline:5} ({path}): {speed:12,.0f} customers/s, {ratio:4.0f} times Ciw (target {target})")
            met &= ratio >= target
    return met
