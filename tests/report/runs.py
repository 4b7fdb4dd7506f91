"""Made-up runs, and reading the tables about them."""

from cpds.campaign import Run
from cpds.campaign.table import to_csv


def run(config, k, seconds, status="optimal", objective=10, lower_bound=10, network="net", **more):
    given = {"status": status, "objective": objective, "lower_bound": lower_bound, "seconds": seconds}
    return Run(network=network, k=k, config=config, **given, **{"time_limit": 100, "buses": 50} | more)


def column(table, heading):
    return next(column.values for column in table.columns if column.heading == heading)


def saved(path, runs):
    path.write_text(to_csv(runs), "utf-8")
    return path
