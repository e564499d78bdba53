"""Timing two things against each other in one run."""

import statistics
import subprocess
import sys
import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Result:
    """One row: our time, the time that it is set against, and the least ratio of theirs to ours that will do."""

    work: str
    against: str
    ours: float
    theirs: float
    target: float
    note: str = ""
    within_limits: bool = True

    def __str__(self):
        ratio = self.theirs / self.ours
        met = "yes" if ratio >= self.target and self.within_limits else "NO"
        cells = (
            self.work,
            self.against,
            seconds(self.ours),
            seconds(self.theirs),
            f"{ratio:.3g}",
            f"{self.target:.3g}",
            met,
            self.note,
        )
        return "| " + " | ".join(cells) + " |"


def seconds(value):
    return f"{value:.3g} s" if value >= 1 else f"{1000 * value:.3g} ms"


def race(*functions, rounds=7, warm=True):
    """Each function's median time. They take turns, so a change in the machine's load hits them alike."""
    times = [[] for _ in functions]
    for function in functions if warm else ():
        function()
    for _ in range(rounds):
        for function, own in zip(functions, times, strict=True):
            start, calls = time.perf_counter(), 0
            while not calls or time.perf_counter() - start < 0.1:
                function()
                calls += 1
            own.append((time.perf_counter() - start) / calls)
    return [statistics.median(own) for own in times]


def run_python(*arguments):
    """Run a new interpreter, and give what it prints."""
    return subprocess.run([sys.executable, *map(str, arguments)], check=True, capture_output=True, text=True).stdout


def peak_megabytes(*arguments):
    """The peak memory of a new interpreter, as Linux reports it."""
    watcher = (
        "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], stdout=s.DEVNULL, check=True); "
        "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    )
    return int(run_python("-c", watcher, sys.executable, *arguments)) / 1024
