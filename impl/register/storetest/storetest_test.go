package storetest_test

import (
	"context"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"byzlin/impl/register"
	"byzlin/impl/register/storetest"
)

const flawVariable = "STORETEST_FLAW"

func TestMemoryConforms(t *testing.T) {
	storetest.Run(t, func(*testing.T) (one, two register.Handle) {
		memory := new(register.Memory)
		if flaw := os.Getenv(flawVariable); flaw != "" {
			return flawed{memory.Handle(1), memory, flaw}, flawed{memory.Handle(2), memory, flaw}
		}
		return memory.Handle(1), memory.Handle(2)
	})
}

func TestAFlawedStoreFails(t *testing.T) {
	for _, rule := range []string{"WriteOverwriteErase", "CellsAreDistinct", "OnlyTheOwnerWrites", "LargestValues", "EndedContext", "Linearizable"} {
		subtest := "TestMemoryConforms/" + rule
		run := exec.CommandContext(t.Context(), os.Args[0], "-test.run", subtest)
		run.Env = append(os.Environ(), flawVariable+"="+rule)
		if out, err := run.CombinedOutput(); err == nil || !strings.Contains(string(out), "FAIL: "+subtest) {
			t.Errorf("a store that breaks %s gave %v:\n%s", rule, err, out)
		}
	}
}

// flawed breaks the rule that it names.
type flawed struct {
	register.Handle
	memory *register.Memory
	rule   string
}

func (f flawed) Write(ctx context.Context, cell register.Cell, value []byte) error {
	switch {
	case f.rule == "WriteOverwriteErase" && len(value) == 0:
		return nil
	case f.rule == "CellsAreDistinct":
		cell.Instance = 0
	case f.rule == "OnlyTheOwnerWrites":
		return f.memory.Handle(cell.Owner).Write(ctx, cell, value)
	case f.rule == "LargestValues":
		value = value[:min(len(value), 1<<20)]
	case f.rule == "EndedContext":
		ctx = context.WithoutCancel(ctx)
	case f.rule == "Linearizable" && slices.Contains(value, '2'):
		return nil
	}
	return f.Handle.Write(ctx, cell, value)
}
