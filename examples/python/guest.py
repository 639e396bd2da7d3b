"""One process of any of the four objects, as a guest of `tracecheck run --exec`.

docs/implementing.md explains this code part by part, and docs/guests.md gives the protocol.
"""

import json
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

Json = Any
Slot = tuple[int, int]  # a sender and a timestamp


class Cell(NamedTuple):
    object: str | None
    reg: str
    slot: Slot | None = None


def receive() -> Json:
    return json.loads(sys.stdin.readline() or sys.exit())


def ask(**request: Json) -> Json:
    sys.stdout.write(json.dumps(request) + "\n")
    sys.stdout.flush()
    return receive()


def step(op: str, owner: int, cell: Cell, **value: Json) -> Json:
    key = cell.slot and {"sender": cell.slot[0], "ts": cell.slot[1]}
    return ask(op=op, owner=owner, object=cell.object, reg=cell.reg, key=key, **value)


def read(owner: int, cell: Cell) -> Json:
    value = step("read", owner, cell)["value"]
    return None if isinstance(value, dict) and "garbage" in value else value


def read_others(cell: Cell) -> Iterator[tuple[int, Json]]:
    """Read this cell at each other process in turn, and yield those that hold something."""
    return ((q, value) for q in everyone if q != p and (value := read(q, cell)))


def write(cell: Cell, value: Json) -> None:
    remember(step("write", p, cell, value=value))


def remember(line: Json) -> None:
    key = line.get("key")
    cell = Cell(line.get("object"), line["reg"], key and (key["sender"], key["ts"]))
    mine[cell] = line["value"]
    if mine[cell] is None:
        del mine[cell]


header = receive()
p, n, f = header["proc"], header["n"], header["f"]
everyone = range(1, n + 1)
mine: dict[Cell, Json] = {}  # the cells of p that are not empty
for line in header["cells"]:
    remember(line)


class CancelledError(Exception):
    """The caller has given up."""


class Process:
    def serve(self) -> None:
        """Make one pass of helping the others. It never waits."""

    def serve_until(self, done: Callable[[], Json]) -> None:
        self.serve()
        while not done():
            if ask(op="wait"):
                raise CancelledError
            self.serve()

    def run(self) -> None:
        while True:
            self.serve()
            if invoke := ask(op="wait"):
                with suppress(CancelledError):
                    result = getattr(self, invoke["call"])(**invoke.get("args", {}))
                    ask(op="return", call=invoke["call"], result=result)


def is_certificate(message: Json) -> bool:
    return bool(len(set(message["signers"])) > f)


class Broadcast(Process):
    def __init__(self, name: str | None = None) -> None:
        self.name = name

    def cell(self, reg: str, slot: Slot | None = None) -> Cell:
        return Cell(self.name, reg, slot)

    def broadcast(self, ts: int, value: str) -> None:
        self.send(ts, value)
        self.serve_until(lambda: self.fetch((p, ts)))

    def deliver(self, sender: int, ts: int) -> Json:
        certificate = self.fetch((sender, ts))
        return certificate["value"] if certificate else None

    def send(self, ts: int, value: Json) -> None:
        write(self.cell("send"), {"ts": ts, "value": value})

    def fetch(self, slot: Slot) -> Json:
        """Return the certificate of a slot, or None if nobody shows one."""
        deliver = self.cell("deliver", slot)
        if deliver not in mine:
            for _, message in read_others(deliver):
                if is_certificate(message):
                    write(deliver, message)  # a Byzantine process may hide it again
                    break
        return mine.get(deliver)

    def serve(self) -> None:
        for sender in everyone:
            send = self.cell("send")
            if message := mine.get(send) if sender == p else read(sender, send):
                slot, value = (sender, message["ts"]), message["value"]
                if self.echo(slot, value) and self.sign_ready(slot, value):
                    self.write_deliver(slot, value)

    def echo(self, slot: Slot, value: Json) -> bool:
        echo = self.cell("echo", slot)
        if echo not in mine and self.may_echo(slot):
            write(echo, {"value": value})
        return mine.get(echo) == {"value": value}

    def sign_ready(self, slot: Slot, value: Json) -> bool:
        ready = self.cell("ready", slot)
        if ready not in mine and self.saw_no_conflict(slot, value) and self.may_sign():
            write(ready, {"value": value})
        return ready in mine

    def saw_no_conflict(self, slot: Slot, value: Json) -> bool:
        return all(echo["value"] == value for _, echo in read_others(self.cell("echo", slot)))

    def write_deliver(self, slot: Slot, value: Json) -> None:
        deliver = self.cell("deliver", slot)
        if deliver not in mine:
            votes = read_others(self.cell("ready", slot))
            signers = [p] + [q for q, vote in votes if vote["value"] == value]
            if len(signers) > f:
                write(deliver, {"value": value, "signers": signers})

    def may_echo(self, slot: Slot) -> bool:
        return True

    def may_sign(self) -> bool:
        return True


Array = list[Json]  # for each process, None or an entry


def stamps(a: Array) -> list[int]:
    return [entry["ts"] if entry else 0 for entry in a]


def rank(entry: Json) -> tuple[int, str]:
    return (entry["ts"], entry["digest"]) if entry else (0, "")


def sup(arrays: Iterable[Array]) -> Array:
    return [max(entries, key=rank) for entries in zip([None] * n, *arrays, strict=True)]


def covers(a: Array, b: Array) -> bool:
    return all(rank(x) >= rank(y) for x, y in zip(a, b, strict=True))


def is_closed(a: Json) -> bool:
    if not isinstance(a, list):  # missing or malformed
        return False
    have = stamps(a)
    return all(have[j] >= need for entry in a if entry for j, need in enumerate(entry["needs"]))


def is_majority(processes: list[int]) -> bool:
    return bool(2 * len(processes) > n)


def payloads(messages: list[Json]) -> dict[Slot, Json]:
    return {(m["sender"], m["ts"]): m["value"] for m in messages}


def reports(messages: list[Json], sender: int) -> list[set[int]]:
    """Return the reports of a sender that count: each names more than the one before."""
    said, counted = payloads(messages), [set[int]()]
    while isinstance(report := said.get((sender, len(counted))), list):
        if not counted[-1] < set(report):
            break
        counted.append(set(report))
    return counted[1:]


def result_of(proof: Json) -> Array | None:
    """Return the result that a proof proves, or None if it proves nothing."""
    senders, messages = proof["senders"], proof["messages"]
    backers = [j for j in everyone if set(senders) in reports(messages, j)]
    starts: list[Json] = [payloads(messages).get((j, 0)) for j in senders]
    if all(map(is_certificate, messages)) and is_majority(backers) and all(map(is_closed, starts)):
        return sup(starts)
    return None


class Snapshot(Process):
    def __init__(self, name: str | None = None) -> None:
        self.collected_cell, self.saved_cell = Cell(name, "collected"), Cell(name, "saved")
        self.goal: Array = [None] * n  # what the result of an open snapshot must cover
        self.enter_instance()

    def update(self, value: str) -> None:
        a = self.collect()
        a[p - 1] = {"ts": stamps(a)[p - 1] + 1, "value": value, "needs": stamps(a)}
        write(self.collected_cell, a)

    def snapshot(self) -> list[str | None]:
        return [entry["value"] if entry else None for entry in self.fresh_result()]

    def fresh_result(self) -> Array:
        self.publish(self.collect())
        self.goal = self.collected()
        try:
            self.serve_until(lambda: covers(self.result, self.goal) and self.admit(self.result))
        finally:
            self.goal = [None] * n
        return self.result

    def collected(self) -> Array:
        return list(mine.get(self.collected_cell, [None] * n))

    def collect(self) -> Array:
        shown = [a for _, a in read_others(self.collected_cell)]
        return sup([self.collected()] + [a for a in shown if is_closed(a) and self.admit(a)])

    def publish(self, a: Array) -> None:
        if not covers(self.collected(), a):
            write(self.collected_cell, sup([self.collected(), a]))

    def admit(self, a: Array) -> bool:
        return True

    def serve(self) -> None:
        try:
            self.instance.take_part()
        except InstanceOverError as over:
            write(self.saved_cell, over.proof)
            self.enter_instance()

    def enter_instance(self) -> None:
        """Go on to the instance after the saved one, and erase the cells of earlier ones."""
        proof = mine.get(self.saved_cell)
        self.result = (proof and result_of(proof)) or [None] * n
        self.instance = Instance(self, proof["instance"] + 1 if proof else 1)
        for cell in list(mine):
            if str(cell.object).startswith("instance/") and cell.object != self.instance.name:
                write(cell, None)


class InstanceOverError(Exception):
    """Ends a pass at once, since a process signs nothing in an instance that is over."""

    def __init__(self, proof: Json) -> None:
        self.proof = proof


class Instance(Broadcast):
    def __init__(self, snapshot: Snapshot, number: int) -> None:
        super().__init__(f"instance/{number}")
        self.snapshot, self.number = snapshot, number

    def take_part(self) -> None:
        self.read_saved()
        if self.cell("send") not in mine:
            if not self.is_needed():
                return
            self.send_start()
        self.serve()
        messages = [m for sender in everyone for m in self.receive(sender)]
        self.look_for_proof(messages)
        self.send_report(messages)

    def read_saved(self) -> None:
        for _, proof in read_others(self.snapshot.saved_cell):
            if proof["instance"] >= self.number and result_of(proof):
                raise InstanceOverError(proof)

    def is_needed(self) -> bool:
        waiting = not covers(self.snapshot.result, self.snapshot.goal)
        return waiting or any(read_others(self.cell("send")))

    def send_start(self) -> None:
        self.snapshot.publish(self.snapshot.collect())
        self.send(0, self.snapshot.collected())

    def receive(self, sender: int) -> Iterator[Json]:
        """Deliver the start message of a sender, and then its reports in order."""
        for ts in range(n + 1):
            if not (certificate := self.fetch((sender, ts))):
                break
            yield {"sender": sender, "ts": ts, **certificate}

    def look_for_proof(self, messages: list[Json]) -> None:
        for sender in everyone:
            for report in reports(messages, sender):
                proof = {"instance": self.number, "senders": sorted(report), "messages": messages}
                if result_of(proof):
                    raise InstanceOverError(proof)

    def send_report(self, messages: list[Json]) -> None:
        starts = {m["sender"]: m["value"] for m in messages if m["ts"] == 0}
        heard = [j for j, a in starts.items() if is_closed(a) and self.snapshot.admit(a)]
        last = mine[self.cell("send")]
        if self.cell("deliver", (p, last["ts"])) not in mine:
            return  # the others still need to find that message
        if p in heard and is_majority(heard) and heard != last["value"]:
            self.snapshot.publish(sup(starts[j] for j in heard))
            self.read_saved()  # after publishing, not before
            self.send(last["ts"] + 1, heard)

    def may_echo(self, slot: Slot) -> bool:
        return bool(slot[1] <= n)

    def may_sign(self) -> bool:
        self.read_saved()  # an echo may have been missing because its owner has left
        return True


class OrderedBroadcast(Broadcast):
    def may_echo(self, slot: Slot) -> bool:
        sender, ts = slot
        return ts == 1 or (ts > 1 and bool(self.fetch((sender, ts - 1))))


class Log(Snapshot):
    def __init__(self) -> None:
        self.items = OrderedBroadcast("log")
        super().__init__("snapshot")

    def serve(self) -> None:
        self.items.serve()
        super().serve()

    def admit(self, a: Array) -> bool:
        for j, length in enumerate(stamps(a), 1):
            for ts in range(length, 0, -1):  # the last item first
                if not self.items.fetch((j, ts)):
                    return False
        return True

    def sent(self) -> int:
        return int(mine.get(self.items.cell("send"), {"ts": 0})["ts"])

    def append(self, item: Json) -> None:
        self.finish_append()
        self.items.send(self.sent() + 1, item)
        self.finish_append()

    def finish_append(self) -> None:
        if self.sent() > stamps(self.collected())[p - 1]:
            self.serve_until(lambda: self.items.fetch((p, self.sent())))
            ask(op="invoke", object="snapshot", call="update", args={"value": ""})
            self.update("")
            ask(op="return", object="snapshot", call="update")

    def logs(self) -> dict[int, list[Json]]:
        """Take a snapshot, and return the items that it counts of each process."""
        self.finish_append()
        ask(op="invoke", object="snapshot", call="snapshot")
        lengths = stamps(self.fresh_result())
        ask(op="return", object="snapshot", call="snapshot", result=lengths)
        return {
            j: [self.items.deliver(j, ts) for ts in range(1, length + 1)]
            for j, length in enumerate(lengths, 1)
        }


def is_payment(item: Json) -> bool:
    return "malformed" not in item and item["to"] in everyone and item["amount"] >= 0


class Transfer(Log):
    def settle(self) -> tuple[list[int], list[Json]]:
        """Apply the logs as far as they go, and return the balances and the payments made."""
        balances, payments = list(header["balances"]), []
        waiting = {j: list(enumerate(log, 1)) for j, log in self.logs().items()}

        def can_apply(j: int, item: Json) -> bool:
            return not is_payment(item) or balances[j - 1] >= item["amount"]

        while senders := [j for j in everyone if waiting[j] and can_apply(j, waiting[j][0][1])]:
            j = senders[0]
            number, item = waiting[j].pop(0)
            if is_payment(item):
                balances[j - 1] -= item["amount"]
                balances[item["to"] - 1] += item["amount"]
                payments.append({"from": j, "number": number, **item})
        return balances, payments

    def balances(self) -> list[int]:
        return self.settle()[0]

    def read(self, account: int) -> int:
        return self.balances()[account - 1]

    def transfer(self, to: int, amount: int, number: int | None = None) -> bool:
        if number is not None and number <= self.sent():  # a repeat
            self.finish_append()
            return True
        if self.read(p) < amount:
            return False
        self.append({"to": to, "amount": amount})
        return True

    def history(self, account: int, after: list[int]) -> list[Json]:
        new = [pay for pay in self.settle()[1] if pay["number"] > after[pay["from"] - 1]]
        statement = [pay for pay in new if account in (pay["from"], pay["to"])]
        return sorted(statement, key=lambda pay: (pay["from"], pay["number"]))


class Lattice(Log):
    def propose(self, values: list[str]) -> list[str]:
        self.append(values)
        return self.learn()

    def learn(self) -> list[str]:
        items = [item for log in self.logs().values() for item in log]
        return sorted({value for item in items if isinstance(item, list) for value in item})


match header["object"]:
    case "broadcast":
        Broadcast().run()
    case "snapshot":
        Snapshot().run()
    case "transfer":
        Transfer().run()
    case "lattice":
        Lattice().run()
