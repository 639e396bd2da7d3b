"""The reliable broadcast, as docs/implementing.md gives it."""

from cells import Cell, Message, Slot, belongs_in, sign
from registers import Registers, Steps


class Broadcast:
    """One process's part. It remembers nothing but its own cells."""

    def __init__(self, registers: Registers, n: int, f: int) -> None:
        self.registers, self.p, self.f = registers, registers.p, f
        self.others = [q for q in range(1, n + 1) if q != self.p]

    def broadcast(self, ts: int, value: str) -> Steps[None]:
        """Return once the value is delivered. `serve` must run meanwhile."""
        slot = Slot(self.p, ts)
        m = Message(slot, value, sign(self.p, "message", slot, value))
        yield from self.registers.write(Cell(self.p, "send"), m)
        while (yield from self.deliver(self.p, ts)) is None:
            yield

    def deliver(self, sender: int, ts: int) -> Steps[str | None]:
        slot = Slot(sender, ts)
        mine = Cell(self.p, "deliver", slot)
        if mine in self.registers.own:
            return self.registers.own[mine].value
        for q in self.others:
            m = yield from self.read(Cell(q, "deliver", slot))
            if m and len(m.signers) > self.f:
                # Copy it first: a Byzantine q may hide it again.
                yield from self.registers.write(mine, m)
                return m.value
        return None

    def serve(self) -> Steps[None]:
        """Take each sender's message as far as it can go now."""
        for sender in [self.p, *self.others]:
            if m := (yield from self.read(Cell(sender, "send"))):
                yield from self.help_with(m._replace(votes=()))

    def help_with(self, m: Message) -> Steps[None]:
        own, write = self.registers.own, self.registers.write
        echo = Cell(self.p, "echo", m.slot)
        ready, deliver = echo._replace(reg="ready"), echo._replace(reg="deliver")
        if echo not in own:
            yield from write(echo, m)
        if own[echo].value != m.value:
            return
        if ready not in own:
            # Of two processes that echo different values, one sees the other's echo here.
            echoes = yield from self.read_others(echo)
            if any(other.value != m.value for other in echoes):
                return
            yield from write(ready, m._replace(votes=(sign(self.p, "ready", m.slot, m.value),)))
        if deliver not in own:
            readies = [own[ready], *(yield from self.read_others(ready))]
            votes = tuple(other.votes[0] for other in readies if other.value == m.value)
            if len(votes) > self.f:
                yield from write(deliver, m._replace(votes=votes))

    def read(self, cell: Cell) -> Steps[Message | None]:
        m = yield from self.registers.read(cell)
        return m if m and belongs_in(cell, m) else None

    def read_others(self, like: Cell) -> Steps[list[Message]]:
        found = []
        for q in self.others:
            if m := (yield from self.read(like._replace(owner=q))):
                found.append(m)
        return found
