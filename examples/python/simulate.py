"""Run the broadcast under a seeded scheduler, and print the trace.

The last f processes are Byzantine. The others suffer cancellations and restarts.
"""

import argparse
import json
import random
from functools import partial

from broadcast import Broadcast
from cells import Cell, Message
from registers import Registers, Steps

CALLS = 12  # for each process
MISHAPS = 4  # cancellations and restarts, in all
MAX_TURNS = 100_000


class Process:
    """Two threads: one makes random calls, and a helper serves beside it."""

    def __init__(self, registers: Registers, n: int, f: int, rng: random.Random) -> None:
        self.registers, self.n, self.rng = registers, n, rng
        self.algorithm = Broadcast(registers, n, f)
        self.log = partial(registers.log, proc=registers.p)
        self.calls_left, self.done = CALLS, False
        self.threads = [self.call(), self.serve()]

    def call(self) -> Steps[None]:
        while self.calls_left:
            self.calls_left -= 1
            if self.rng.random() < 1 / 3:
                last = self.registers.own.get(Cell(self.registers.p, "send"))
                ts, value = last.slot.ts + 1 if last else 1, f"v{self.rng.randrange(1000)}"
                self.log(op="invoke", call="broadcast", args={"ts": ts, "value": value})
                yield from self.algorithm.broadcast(ts, value)
                self.log(op="return", call="broadcast")
            else:
                sender, ts = self.rng.randint(1, self.n), self.rng.randint(1, 2)
                self.log(op="invoke", call="deliver", args={"sender": sender, "ts": ts})
                result = yield from self.algorithm.deliver(sender, ts)
                self.log(op="return", call="deliver", result=result)
        self.done = True
        while True:
            yield

    def serve(self) -> Steps[None]:
        while True:
            yield from self.algorithm.serve()

    def cancel(self) -> None:
        self.log(op="cancel")
        self.threads[0] = self.call()

    def restart(self) -> None:
        self.log(op="restart")
        self.threads = [self.call(), self.serve()]


class Simulation:
    """A Byzantine process is two copies of a correct one, which sign different values."""

    def __init__(self, n: int, seed: int) -> None:
        self.n, self.f = n, (n - 1) // 2
        self.rng = random.Random(seed)
        self.lines: list[dict[str, object]] = []
        self.copies: dict[int, list[Process]] = {}
        for p in range(1, n + 1):
            if p <= n - self.f:
                views = [Registers(p, self.look, self.log)]
            else:
                self.log(proc=p, op="corrupt")
                views = [Registers(p, self.look, lambda **_: None) for _ in range(2)]
            self.copies[p] = [Process(view, n, self.f, self.rng) for view in views]

    def log(self, **line: object) -> None:
        self.lines.append(line)

    def look(self, cell: Cell) -> Message | None:
        """A Byzantine cell shows either copy's content, at times under a bad signature."""
        copies = self.copies[cell.owner]
        m = self.rng.choice(copies).registers.own.get(cell)
        if m and len(copies) > 1 and self.rng.random() < 0.1:
            return m._replace(value="forged")
        return m

    def run(self) -> bool:
        """Return whether each correct process finished its calls."""
        everybody = [copy for copies in self.copies.values() for copy in copies]
        correct = everybody[: self.n - self.f]
        mishaps = self.rng.sample(range(20 * self.n), MISHAPS)
        for turn in range(MAX_TURNS):
            if all(process.done for process in correct):
                return True
            if turn in mishaps:
                victim = self.rng.choice(correct)
                self.rng.choice([victim.cancel, victim.restart])()
            thread = self.rng.choice(self.rng.choice(everybody).threads)
            for _ in range(self.rng.randint(1, 4)):
                next(thread)
        return False


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-n", type=int, default=3, choices=range(1, 10), help="processes")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()

    run = Simulation(args.n, args.seed)
    finished = run.run()
    header = {"format": "byzlin-trace", "version": 1, "object": "broadcast", "n": run.n, "f": run.f}
    for line in [header, *run.lines, {"op": "end", "steps": len(run.lines)}]:
        print(json.dumps(line, separators=(",", ":")))
    if not finished:
        raise SystemExit(f"a call was still open after {MAX_TURNS} turns")


if __name__ == "__main__":
    main()
