"""Weak scaling in subdomains, counted on this machine, and a model of it on a cluster."""
import json
import math

from running import print_header, print_row, pyplot

SIDE = 32  # squares along a subdomain
COUNTED_SIDE = 256  # the same where each subdomain has a rank
LATENCY, BANDWIDTH = 2e-6, 1e9  # assumed of a network: seconds a message, and bytes a second for a rank
UNKNOWNS = 250_000  # a rank, in the model


def modelled_seconds(run, ranks):
    """An iteration on one subdomain a rank. Messages grow with the levels, and bytes with the interface."""
    levels = math.log(ranks * UNKNOWNS) / math.log(run["unknowns"])
    work = UNKNOWNS * run["seconds_an_unknown"]
    if ranks == 1:
        return work
    traffic = run["bytes"] * math.sqrt(UNKNOWNS) / SIDE / BANDWIDTH
    rounds = run["exchanges"] * levels * 8 + run["reductions"] * 2 * math.log2(ranks)  # eight neighbours; a tree
    return work + traffic + LATENCY * rounds


def modelled_setup_seconds(run, counted, ranks):
    """The mesh, assembly and set-up, from the work of `run` and the busiest rank of `counted`.

    Messages and collective calls grow with the levels. Naming the connected pieces adds a round of both for each
    subdomain across the domain. One collective call in ten is taken to gather a key of 32 bytes from each rank.
    """
    work = UNKNOWNS * run["setup_seconds_an_unknown"]
    if ranks == 1:
        return work
    levels = math.log(ranks * UNKNOWNS) / math.log(counted["unknowns"])
    collectives = counted["setup_collectives"] * levels
    rounds = (counted["setup_messages"] * levels + math.sqrt(ranks) * 8
              + (collectives + math.sqrt(ranks)) * 2 * math.log2(ranks))
    traffic = counted["setup_bytes"] * math.sqrt(UNKNOWNS) / COUNTED_SIDE + collectives / 10 * 32 * ranks
    return work + traffic / BANDWIDTH + LATENCY * rounds


def count_setup(runner):
    """One subdomain a rank. The ranks share the cores, so these runs count and do not time."""
    runs = [json.loads(runner.run(runner.build / "bin/weak-scaling", n, COUNTED_SIDE, ranks=n * n)) for n in (2, 4, 6, 8)]
    print_header("Ranks", "Partners, mean", "Most", "Messages, mean", "Most", "Most kB", "Collective calls", "All-to-all calls",
                 "Largest peak (MB)")
    for r in runs:
        print_row(r["subdomains"], *(r[f"setup_{key}"] for key in ("mean_partners", "partners", "mean_messages", "messages")),
                  round(r["setup_bytes"] / 1e3), r["setup_collectives"], r["setup_all_to_alls"], round(r["largest_peak"] / 1e6))
    return runs[-1]


def main(runner):
    runs = [json.loads(runner.run(runner.build / "bin/weak-scaling", n, SIDE)) for n in (4, 8, 16, 32, 64)]
    print_header("Subdomains", "Unknowns", "Iterations", "Exchanges", "Reductions", "Messages", "Bytes", "Memory (kB)")
    for r in runs:
        print_row(r["subdomains"], f"{r['unknowns']:,}", r["iterations"],
                  *(round(r[key]) for key in ("exchanges", "reductions", "messages", "bytes")), round(r["memory"] / 1e3))
    print()
    counted = count_setup(runner)
    print()
    print_header("Ranks (model)", "Set-up (ms)", "Efficiency", "An iteration (ms)", "Efficiency")
    large = json.loads(runner.run(runner.build / "bin/weak-scaling", 2, math.isqrt(UNKNOWNS)))
    for ranks in (1, 100, 1000, 10000):
        setup, step = modelled_setup_seconds(large, counted, ranks), modelled_seconds(runs[-1], ranks)
        print_row(f"{ranks:,}", round(1e3 * setup), f"{modelled_setup_seconds(large, counted, 1) / setup:.0%}",
                  1e3 * step, f"{modelled_seconds(runs[-1], 1) / step:.0%}")

    figure, panels = pyplot().subplots(1, 3, figsize=(10, 2.4), layout="constrained")
    for panel, key, title in zip(panels, ("iterations", "messages", "memory"),
                                 ("iterations", "messages a subdomain an iteration", "bytes of memory a subdomain")):
        panel.semilogx([r["subdomains"] for r in runs], [r[key] for r in runs], "o-")
        panel.set(title=title, xlabel="subdomains", ylim=(0, 1.2 * max(r[key] for r in runs)))
    figure.savefig(runner.work / "scale.png", dpi=90)
