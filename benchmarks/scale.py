"""Weak scaling in subdomains, counted on this machine, and a model of it on a cluster."""
import json
import math

from running import print_header, print_row, pyplot

SIDE = 32  # squares along a subdomain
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


def main(runner):
    runs = [json.loads(runner.run(runner.build / "bin/weak-scaling", n, SIDE)) for n in (4, 8, 16, 32, 64)]
    print_header("Subdomains", "Unknowns", "Iterations", "Exchanges", "Reductions", "Messages", "Bytes", "Memory (kB)")
    for r in runs:
        print_row(r["subdomains"], f"{r['unknowns']:,}", r["iterations"],
                  *(round(r[key]) for key in ("exchanges", "reductions", "messages", "bytes")), round(r["memory"] / 1e3))
    print()
    print_header("Ranks", "Largest peak of a rank (MB)")
    for ranks in (1, 2, 4):
        run = json.loads(runner.run(runner.build / "bin/weak-scaling", 64, SIDE, ranks=ranks))
        print_row(ranks, round(run["largest_peak"] / 1e6))
    print()
    print_header("Ranks (model)", "ms an iteration", "Efficiency")
    counts = [1, 100, 1000, 10000]
    times = [modelled_seconds(runs[-1], ranks) for ranks in counts]
    for ranks, seconds in zip(counts, times):
        print_row(f"{ranks:,}", 1e3 * seconds, f"{times[0] / seconds:.0%}")

    figure, panels = pyplot().subplots(1, 3, figsize=(10, 2.4), layout="constrained")
    for panel, key, title in zip(panels, ("iterations", "messages", "memory"),
                                 ("iterations", "messages a subdomain an iteration", "bytes of memory a subdomain")):
        panel.semilogx([r["subdomains"] for r in runs], [r[key] for r in runs], "o-")
        panel.set(title=title, xlabel="subdomains", ylim=(0, 1.2 * max(r[key] for r in runs)))
    figure.savefig(runner.work / "scale.png", dpi=90)
