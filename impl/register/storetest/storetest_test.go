package storetest_test

import (
	"bytes"
	"cmp"
	"context"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"byzlin/impl/register"
	"byzlin/impl/register/storetest"
	"byzlin/internal/algo/registertest"
)

const flawVariable = "STORETEST_FLAW"

func handles(t *testing.T, secondOwner int) (one, two register.Handle) {
	memory, flaw := new(register.Memory), os.Getenv(flawVariable)
	if flaw == "" {
		return memory.Handle(1), memory.Handle(secondOwner)
	}
	registertest.Patience = time.Second // the test is to fail, so a busy machine cannot make it pass
	a := &flawed{Handle: memory.Handle(1), memory: memory, rule: flaw, mu: new(sync.Mutex)}
	b := &flawed{Handle: memory.Handle(secondOwner), memory: memory, rule: flaw, mu: a.mu, peer: a}
	if a.peer = b; flaw == "HandlesShareTheCells" {
		b.Handle = new(register.Memory).Handle(secondOwner)
	}
	return a, b
}

func TestMemoryConforms(t *testing.T) {
	storetest.Run(t, func(t *testing.T) (one, two register.Handle) { return handles(t, 2) })
	storetest.RunSameOwner(t, func(t *testing.T) (first, second register.Handle) { return handles(t, 1) })
}

func TestAFlawedStoreFails(t *testing.T) {
	for _, rule := range []string{
		"WriteOverwriteErase", "CellsAreDistinct", "OnlyTheOwnerWrites", "LargestValues", "BatchOfAnyCells", "ValuesStayAsTheyWereRead",
		"EndedContext", "NoWakeUpIsLost", "EveryChannelIsClosed", "AnyCellWakes", "WakeUpFollowsTheWrite", "Linearizable", "ObjectsRun",
		"HandlesShareTheCells", "SecondOpenIsRefused",
	} {
		subtest := "TestMemoryConforms/" + rule
		run := exec.CommandContext(t.Context(), os.Args[0], "-test.run", subtest)
		run.Env = append(os.Environ(), flawVariable+"="+rule)
		if out, err := run.CombinedOutput(); err == nil || !strings.Contains(string(out), "FAIL: "+subtest) {
			t.Errorf("a store that breaks %s gave %v:\n%s", rule, err, out)
		}
	}
}

// flawed breaks the rule that it names. Each of its handles has a signal of its own, which alone breaks SecondOpenIsRefused.
type flawed struct {
	register.Handle
	memory *register.Memory
	rule   string
	peer   *flawed

	mu      *sync.Mutex
	changed chan struct{}
	buffer  [16]byte
}

func (f *flawed) Changed() <-chan struct{} {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.changed == nil || f.rule == "EveryChannelIsClosed" {
		f.changed = make(chan struct{})
	}
	return f.changed
}

func (f *flawed) wake() {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, h := range []*flawed{f, f.peer} {
		if h.changed != nil {
			close(h.changed)
			h.changed = nil
		}
	}
}

func (f *flawed) Read(ctx context.Context, cells []register.Cell, values [][]byte) error {
	if f.rule == "BatchOfAnyCells" {
		slices.SortStableFunc(cells, func(a, b register.Cell) int { return cmp.Compare(a.Owner, b.Owner) })
	}
	err := f.Handle.Read(ctx, cells, values)
	if f.rule == "ValuesStayAsTheyWereRead" {
		values[0] = append(f.buffer[:0], values[0]...)
	}
	return err
}

func (f *flawed) Write(ctx context.Context, cell register.Cell, value []byte) error {
	switch {
	case f.rule == "NoWakeUpIsLost" && len(value) == 0, f.rule == "AnyCellWakes" && cell.Instance != 0:
	case f.rule == "WakeUpFollowsTheWrite":
		f.wake()
		time.Sleep(10 * time.Millisecond)
	default:
		defer f.wake()
	}
	switch {
	case f.rule == "WriteOverwriteErase" && len(value) == 0:
		return nil
	case f.rule == "CellsAreDistinct" && cell.Kind == register.Deliver:
		cell.TS = uint64(uint32(cell.TS))
	case f.rule == "OnlyTheOwnerWrites":
		return f.memory.Handle(cell.Owner).Write(ctx, cell, value)
	case f.rule == "LargestValues":
		value = value[:min(len(value), 1<<20)]
	case f.rule == "EndedContext":
		ctx = context.WithoutCancel(ctx)
	case f.rule == "Linearizable" && slices.Contains(value, '2'):
		return nil
	case f.rule == "ObjectsRun":
		value = bytes.TrimRight(value, "\x00")
	}
	return f.Handle.Write(ctx, cell, value)
}
